import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../basics/time.ts";

export const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
const TIME_OF_DAY = /^(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d))?)? ?(?:([ap])\.?m\.?|h)?$/;

/** 0 is Sunday. Takes a day's English name in lower case, or at least its first two letters. */
export function weekdayOf(word: string): number | undefined {
  const start = word.replace(/\.$/, "").replace(/(day|wed)s$/, "$1");
  const day = start.length < 2 ? -1 : WEEKDAYS.findIndex((name) => name.toLowerCase().startsWith(start));
  return day < 0 ? undefined : day;
}

/** 0 is January. Takes the start of a month's English name in lower case. */
export function monthOf(word: string): number {
  return MONTHS.findIndex((name) => name.toLowerCase().startsWith(word.slice(0, 3)));
}

/** Milliseconds since midnight, from lower-case text such as 7, 07:30, 24:00, 10pm or noon. */
export function timeOfDay(text: string): number | undefined {
  if (text === "noon" || text === "midnight") return text === "noon" ? 12 * HOUR_MS : 0;
  const [, hours, minutes = 0, seconds = 0, half] = TIME_OF_DAY.exec(text) ?? [];
  if (hours === undefined || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  if (half && (Number(hours) < 1 || Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  const time = hour * HOUR_MS + Number(minutes) * MINUTE_MS + Number(seconds) * SECOND_MS;
  return time > 24 * HOUR_MS ? undefined : time;
}
