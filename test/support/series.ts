import type { ReadingSource } from "../../src/history/select.ts";
import type { HistoryReader, Series } from "../../src/history/series.ts";
import { sourceSchema } from "../../src/sources/source.ts";

export function readingSource(settings: object = {}): ReadingSource {
  const given = { kind: "measurement", secret: "a-secret-for-the-tests", rooms: ["!a:x"], ...settings };
  return { ...sourceSchema.parse(given), name: "home" } as ReadingSource;
}

type Values = Record<string, number | string | boolean | number[]>;

/** A history with these latest values by device and quantity, and no past. A list is a position. */
export function historyOf(devices: Record<string, Values>, at = 0): HistoryReader {
  const all = Object.entries(devices).flatMap(([device, values]) =>
    Object.entries(values).map(([quantity, value]): Series => {
      const named = { source: "home", id: `${device} ${quantity}`, deviceKey: device, device, quantity };
      if (Array.isArray(value))
        return { ...named, type: "position", latest: { at, geo: { type: "Point", coordinates: value } } };
      const type = typeof value === "boolean" ? "switch" : typeof value === "number" ? "number" : "text";
      return { ...named, type, latest: { at, value } };
    }),
  );
  return { seriesOf: async () => all, stretchOf: async () => ({ points: [], count: 0 }) };
}
