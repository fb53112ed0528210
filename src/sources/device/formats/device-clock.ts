import { parseTimeText, type TimeStyle } from "../records/time-text.ts";

/** Clocks start in 1970, or on the first day of 2000. */
const SET_SINCE = Date.UTC(2001, 0);

/** The time on a device's own clock. Where there is none, `skipped` says why, and the readings still count. */
export function clockTime(name: string, written: string, style: TimeStyle, skipped: string[]): number | undefined {
  if (/^(?:now)?$/i.test(written.trim())) return undefined;
  const time = parseTimeText(written, style);
  if (time !== undefined && time >= SET_SINCE) return time;
  skipped.push(`${name} (${time === undefined ? "not a date and time" : "the device's clock is not set"})`);
  return undefined;
}
