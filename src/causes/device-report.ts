import type { Measurement, WireGeoJson } from "../protocol/types.ts";

/** What one device reported at one time, before any filter. The history keeps it, whether or not a room gets it. */
export interface DeviceReport {
  /** Tells this device, with these tags, from the others of its source. It stays the same when the device is renamed. */
  key: string;
  /** The id that the device sent. The source's `names` may have a name for it. */
  device?: string;
  tags?: Record<string, string>;
  /** The tag that the id came in, such as `host`. Matchers find the device under that label too. */
  deviceTag?: string;
  /** When it was observed, in Unix milliseconds. Missing where the device gave no time. */
  at?: number;
  /** All of its readings, also those that the source's `fields` keep out of the room. */
  measurement: Measurement;
  /** After `precision`. */
  geo?: WireGeoJson;
}
