import type { MeasuredValue, WireGeoJson } from "../protocol/types.ts";

/** One quantity of one device, as the history knows it now. */
export interface Series {
  source: string;
  /** Tells it from the other series of its source. */
  id: string;
  /** The `key` of its reports. The series of one device, with the same tags, share it. */
  deviceKey: string;
  /** The id that the device sent. `nameOf` gives the name to show. */
  device?: string;
  tags?: Record<string, string>;
  deviceTag?: string;
  /** A device's position is a series too, named "position". It has `geo`, and no past. */
  quantity: string;
  /** The unit of `latest` and of the points, as a key of the protocol. Missing where the unit is unknown. */
  unit?: string;
  /** The points of a `switch` are 0 for off and 1 for on. Of `text`, only the latest value is kept. */
  type: "number" | "switch" | "text" | "position";
  /** The reading with the newest time of observation. */
  latest: { at: number; value?: MeasuredValue; geo?: WireGeoJson };
}

/** One reading, or several that were thinned into one point. */
export interface Point {
  /** The times of its first and its last reading, in Unix milliseconds. */
  at: number;
  lastAt: number;
  min: number;
  max: number;
  mean: number;
  count: number;
}

/** A series within a period. Without any point, `count` is 0 and the other figures are missing. */
export interface Stretch {
  points: Point[];
  min?: number;
  max?: number;
  mean?: number;
  count: number;
}

/** In Unix milliseconds. It includes `from`, and ends before `to`. */
export interface Period {
  from: number;
  to: number;
}

export interface HistoryReader {
  seriesOf(source: string): Promise<Series[]>;
  /** Oldest first. Neighbouring points are merged until there are at most `mostPoints`. */
  stretchOf(series: Series, period: Period, mostPoints: number): Promise<Stretch>;
}
