import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../basics/time.ts";
import { timeOfDay } from "../day-words.ts";
import { durationOf } from "../duration-words.ts";
import type { SunTime } from "../runs/terms.ts";
import type { Scanner } from "./scanner.ts";

/** A time of day as it was typed. */
export interface TypedClock {
  words: string;
  /** Since midnight. Undefined if no clock shows it, as with 25:00. */
  ms: number | undefined;
  /** "5" lacks am or pm. "5:30" goes by the 24-hour clock, unless "in the evening" follows. */
  form: "bare hour" | "digits" | "clear" | "midnight";
  /** From UTC. */
  offset?: number;
}

const UP_TO_NINE = "one two three four five six seven eight nine".split(" ");
const UP_TO_FIFTEEN = [...UP_TO_NINE, ..."ten eleven twelve thirteen fourteen fifteen".split(" ")];
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");

/** The pattern of a number in digits or in words, such as "3", "an" or "forty-five". */
export const COUNT = String.raw`\d{1,9}|(?:${TENS.join("|")})(?:(?:-| )(?:${UP_TO_NINE.join("|")}))?|${UP_TO_FIFTEEN.join("|")}|an?`;

export function countOf(words: string): number {
  const [first = "", ones] = words.split(/[- ]+/);
  if (TENS.includes(first)) return (TENS.indexOf(first) + 2) * 10 + (ones ? countOf(ones) : 0);
  return /^an?$/.test(first) ? 1 : UP_TO_FIFTEEN.indexOf(first) + 1 || Number(first);
}

const UNIT = "(?:weeks?|days?|hours?|hrs?|minutes?|mins?|seconds?|secs?|[wdhms])";
// A comma before three digits may separate thousands, so that form is not read.
const AMOUNT = String.raw`\d{1,9}(?:\.\d{1,3}|,\d\d?)? ?${UNIT}`;

/** In milliseconds: "30m", "1 hour and 30 minutes", "half an hour" or "two and a half hours". */
export function readDuration(scanner: Scanner): number | undefined {
  if (scanner.take(/half(?: an)? hour/)) return 30 * MINUTE_MS;
  if (scanner.take(/(?:a )?quarter(?: of an)? hour/)) return 15 * MINUTE_MS;
  const [, count, half, unit, lateHalf] =
    scanner.take(`(${COUNT})( and a half)? (${UNIT})( and a half)?(?!,? (?:and )?${AMOUNT}\\b)`) ?? [];
  if (count) return durationOf(`${countOf(count) + (half || lateHalf ? 0.5 : 0)} ${unit}`);
  const [amounts] = scanner.take(`${AMOUNT}(?:(?:,? (?:and )?)?${AMOUNT}){0,4}`) ?? [];
  const units = amounts?.match(/(?<=\d *)[wdhms]/g)?.join("");
  // The units get smaller, so the "2h" of "in 5 minutes 2h meeting" is not added.
  if (amounts === undefined || !/^w?d?h?m?s?$/.test(units ?? "")) return undefined;
  return durationOf(amounts.replace(/(\d),(\d)/g, "$1.$2").replace(/ +/g, " "));
}

const CLEAR_CLOCK = /\d\d?(?:[:.]\d\d(?::\d\d)?)? ?[ap]\.?m\.?|(?:12 )?(?:noon|midday|midnight)/;
const DIGITS = /\d\d?:\d\d(?::\d\d)?(?:h|(?=z\b)z)?/;
/** These are a time only where one is expected, as after "at". */
const LOOSE_CLOCK = /\d\d?(?:[.h]\d\d|h)|\d{4}|\d\d?(?: ?o['’]?clock)?/;

function readOffset(scanner: Scanner): number | undefined {
  // A minus without "UTC" is more likely a range, as in 9:00-10:00.
  const [, sign, hours, minutes = 0] =
    scanner.take(/(?:utc|gmt) ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?/) ??
    scanner.take(/(\+)(1[0-4]|0\d):?([0-5]\d)/) ??
    [];
  return sign ? (sign === "-" ? -1 : 1) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS) : undefined;
}

/** As in "9:30", "5pm" or "noon". With `isExpected`, as after "at", also "17" and "9.30". */
export function readClock(scanner: Scanner, isExpected = false): TypedClock | undefined {
  const start = scanner.at;
  const clear = scanner.take(CLEAR_CLOCK);
  const [text] = clear ?? scanner.take(DIGITS) ?? (isExpected ? scanner.take(LOOSE_CLOCK) : undefined) ?? [];
  if (text === undefined) return undefined;
  const plain = text.replace(/^12 +(?=[nm])| |o['’]?clock|z$/g, "").replace("midday", "noon");
  const isBare = /^(?:[1-9]|1[0-2])$/.test(plain);
  const form = plain === "midnight" ? plain : isBare ? "bare hour" : clear ? "clear" : "digits";
  const offset = text.endsWith("z") ? 0 : readOffset(scanner);
  return { words: scanner.since(start), ms: timeOfDay(plain), form, offset };
}

/** In "2:00 and 4pm", the "pm" may hold for both times, so the earlier one is as unclear as a bare hour. */
export function besideLater(clock: TypedClock, later: TypedClock | SunTime | undefined): TypedClock {
  const isBeforePm = !!later && "ms" in later && /p\.?m/i.test(later.words) && /^[1-9][:.]\d\d$/.test(clock.words);
  return isBeforePm && (clock.ms ?? 0) + 12 * HOUR_MS < (later.ms ?? 0) ? { ...clock, form: "bare hour" } : clock;
}

/** As in "sunset", "sunset - 30m" or "an hour after dawn". */
export function readSunTime(scanner: Scanner): SunTime | undefined {
  const signed = (sign: string | undefined, ms: number | undefined): number | undefined =>
    sign === undefined || ms === undefined ? undefined : /-|minus|before/.test(sign) ? -ms || 0 : ms;
  return scanner.attempt(() => {
    const leading = scanner.attempt(() => {
      const ms = readDuration(scanner);
      return signed(scanner.take(/before|after/)?.[0], ms);
    });
    const [name] = scanner.take(/sunrise|sunset|sundown|dawn|dusk/) ?? [];
    if (!name) return undefined;
    const offsetMs =
      leading ?? scanner.attempt(() => signed(scanner.take(/[+-]|plus|minus/)?.[0], readDuration(scanner)));
    return { event: name.replace("sundown", "sunset") as SunTime["event"], offsetMs: offsetMs ?? 0 };
  });
}

/** The earliest and the latest time of day that each part can mean. */
export const PARTS_OF_DAY = {
  morning: [0, 12 * HOUR_MS],
  afternoon: [12 * HOUR_MS, 19 * HOUR_MS],
  evening: [16 * HOUR_MS, DAY_MS],
  // The small hours are left out, since people disagree on which day "Friday night at 1" is.
  night: [18 * HOUR_MS, DAY_MS],
} as const;
export type PartOfDay = keyof typeof PARTS_OF_DAY;
export const PART_OF_DAY = `(${Object.keys(PARTS_OF_DAY).join("|")})`;
