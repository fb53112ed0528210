import type { Measurement } from "../protocol/types.ts";

/** The reading that set a rule off. Times are Unix milliseconds. */
export type Firing = {
  /** The id that the device sent. */
  device?: string;
  tags?: Record<string, string>;
  measurement: Measurement;
  observedAt?: number;
  /** When the trouble began, which `for` makes earlier than its announcement. */
  startsAt: number;
  announcedAt: number;
};
