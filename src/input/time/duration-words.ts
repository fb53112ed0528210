import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../../basics/time.ts";

const UNITS: [RegExp, number][] = [
  [/^ms$/, 1],
  [/^(?:s|secs?|seconds?)$/, SECOND_MS],
  [/^(?:m|mins?|minutes?)$/, MINUTE_MS],
  [/^(?:h|hrs?|hours?)$/, HOUR_MS],
  [/^(?:d|days?)$/, DAY_MS],
  [/^(?:w|weeks?)$/, 7 * DAY_MS],
];
const AMOUNT = /(\d+(?:\.\d+)?) ?([a-z]+)(?:,? (?:and )?)?/gy;

/** As in 30m, 1h30m, "2 days", "in an hour" or PT30M. */
export function durationOf(given: string): number | undefined {
  const text = given
    .replace(/^(?:in |\+)/, "")
    .replace(/^half an hour$/, "30m")
    .replace(/^(?:an?|one) /, "1 ")
    .replace(/^p((?:\d+[wd])*)(?:t([\d.hms]+))?$/, "$1$2");
  let [total, length] = [0, 0];
  for (const [whole, amount, unit = ""] of text.matchAll(AMOUNT)) {
    total += Number(amount) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? Number.NaN);
    length += whole.length;
  }
  return length > 0 && length === text.length && !Number.isNaN(total) ? Math.round(total) : undefined;
}
