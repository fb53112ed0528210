import { monthOf, weekdayOf } from "../day-words.ts";
import { parseIsoTime } from "../iso-time.ts";
import { type MonthDay, WORKDAYS } from "../runs/calendar.ts";
import { dayOf } from "../wall-clock.ts";
import type { Scanner } from "./scanner.ts";
import { COUNT, countOf, readClock, type TypedClock } from "./time-words.ts";

/** `month` starts at 0. With `isEitherWay`, the day and the month could be swapped, as in 03/04. */
export type CalendarDate = { year?: number; month: number; date: number; weekday?: number; isEitherWay?: boolean };
export type NamedWeekday = { weekday: number; which?: "this" | "next" | "next week" };
/** `keepsTime` is for "in 2 days", which needs no time of day. */
export type DaysAhead = { days: number; months: number; keepsTime?: boolean };

/** A day as it was typed. */
export type TypedDate = { words: string } & (CalendarDate | NamedWeekday | DaysAhead);
export type TypedMoment = { date?: TypedDate; clock?: TypedClock };
export type TypedSpan = [first: TypedDate, last: TypedDate];

/** As in "Friday", and not "next Friday" or "Friday 5 March". */
export const isPlainWeekday = (date: TypedDate): date is TypedDate & NamedWeekday =>
  "weekday" in date && !("month" in date) && !date.which;

export const FULL_WEEKDAY = "(?:mon|tues|wednes|thurs|fri|satur|sun)day";
export const WEEKDAY = String.raw`(?:${FULL_WEEKDAY}|(?:mon|tues?|weds?|thu|thurs?|fri|sat|sun)\b\.?)`;
export const MONTH = String.raw`(?:january|february|march|april|may|june|july|august|september|october|november|december|(?:jan|feb|mar|apr|jun|jul|aug|sept?|oct|nov|dec)\b\.?)`;
const DATE = String.raw`(\d\d?)(?:st|nd|rd|th)?`;
const YEAR = String.raw`(?:,? ((?:19|2\d)\d\d))?`;
export const ORDINALS = ["first", "second", "third", "fourth", "fifth"];

function readCalendarDate(scanner: Scanner): CalendarDate | undefined {
  const dated = (year: string | undefined, month: number, date?: string): CalendarDate => ({
    year: year === undefined ? undefined : Number(year),
    month,
    date: Number(date),
  });
  const iso = scanner.take(/((?:19|2\d)\d\d)[-/.](\d\d?)[-/.](\d\d?)/);
  if (iso) return dated(iso[1], Number(iso[2]) - 1, iso[3]);
  const dayFirst = scanner.take(String.raw`(?:the )?${DATE}\.? ?(?:of )?(${MONTH})${YEAR}`);
  if (dayFirst) return dated(dayFirst[3], monthOf(dayFirst[2] ?? ""), dayFirst[1]);
  const monthFirst = scanner.take(`(${MONTH}) (?:the )?${DATE}(?! ?[ap]\\.?m\\b)${YEAR}`);
  if (monthFirst) return dated(monthFirst[3], monthOf(monthFirst[1] ?? ""), monthFirst[2]);
  const [, one, other, year] =
    scanner.take(/(\d\d?)[-/.](\d\d?)[-/.]((?:19|2\d)\d\d)/) ??
    scanner.take(/(\d\d?)\/(\d\d?)(?:\/(\d\d))?/) ??
    scanner.take(/(\d\d?)\.(\d\d?)\.(?!\d)/) ??
    [];
  if (!one) return undefined;
  const [date, month] = Number(other) > 12 ? [other, one] : [one, other];
  const isEitherWay = year?.length === 2 || (Number(date) <= 12 && Number(date) !== Number(month));
  return { ...dated(year, Number(month) - 1, date), isEitherWay };
}

function readDaysAhead(scanner: Scanner): DaysAhead | undefined {
  const [name] = scanner.take(/(?:the )?day after tomorrow|tomorrow|tmrw?|today|yesterday/) ?? [];
  if (name) return { days: name.includes("after") ? 2 : ({ yesterday: -1, today: 0 }[name] ?? 1), months: 0 };
  const unit = "(d|days?|w|wks?|weeks?|fortnights?|mos?|months?|y|yrs?|years?)";
  const [, count, units = ""] =
    scanner.take(`in (${COUNT}) ?${unit}(?:['’]?s? time)?`) ??
    scanner.take(`(${COUNT}) ${unit} from (?:now|today)`) ??
    [];
  if (!count) return undefined;
  const times = (factors: Record<string, number>): number => countOf(count) * (factors[units.charAt(0)] ?? 0);
  return { days: times({ d: 1, w: 7, f: 14 }), months: times({ m: 1, y: 12 }), keepsTime: true };
}

function readWithWeekday(scanner: Scanner): CalendarDate | NamedWeekday | undefined {
  const [, before, name] =
    scanner.take(`(?:(next week|next|this coming|this|(?:the )?coming),? (?:on )?)?(${WEEKDAY})`) ?? [];
  const weekday = weekdayOf(name ?? "");
  if (weekday === undefined) return undefined;
  const date = scanner.perhapsAfter(/,/, readCalendarDate);
  if (date) return { ...date, weekday };
  if (scanner.take(/(?:of )?next week/) || before?.endsWith("week")) return { weekday, which: "next week" };
  return { weekday, which: before === "next" ? before : before ? "this" : undefined };
}

export function readDate(scanner: Scanner): TypedDate | undefined {
  const start = scanner.at;
  const date = readCalendarDate(scanner) ?? readDaysAhead(scanner) ?? readWithWeekday(scanner);
  return date && { ...date, words: scanner.since(start) };
}

/** As in 2027-03-01T09:00:00+01:00. */
export function readIsoMoment(scanner: Scanner): Required<TypedMoment> | undefined {
  const [words = "", local = ""] =
    scanner.take(/(\d{4}-\d\d-\d\dt[\d:]{4,8})(?:\.0+)?(?:z|[+-]\d\d(?::?\d\d)?)?/) ?? [];
  const [wall, time] = [parseIsoTime(local)?.instant, parseIsoTime(words)];
  if (wall === undefined || !time) return undefined;
  const day = new Date(wall);
  return {
    date: { words, year: day.getUTCFullYear(), month: day.getUTCMonth(), date: day.getUTCDate() },
    clock: { words, ms: wall - dayOf(wall), form: "clear", offset: time.hasZone ? wall - time.instant : undefined },
  };
}

/** A day, a time of day or both. */
export function readMoment(scanner: Scanner): TypedMoment | undefined {
  const iso = scanner.attempt(readIsoMoment);
  if (iso) return iso;
  const date = readDate(scanner);
  const clock = scanner.after(/at/, () => readClock(scanner, true)) ?? readClock(scanner);
  if (!date && clock) return { clock, date: scanner.perhapsAfter(/on/, readDate) };
  return date && { date, clock };
}

export function readSpan(scanner: Scanner): TypedSpan | undefined {
  const first = scanner.perhapsAfter(/from|on/, readDate);
  // A short month may have taken the first of two dots for its own.
  const last = first && scanner.after(/\.{1,3}|…|-|to|through/, readDate);
  if (first) scanner.take(/each year/);
  return first && [first, last ?? first];
}

/** As in "Friday", "Mondays", "Mon-Fri" or "weekends". All but the first mean a repeat, and not one day. */
export function readWeekdays(scanner: Scanner): { weekdays: number[]; canRepeat: boolean } | undefined {
  const [group] = scanner.take(/(?:week|work|working|business) ?days?|(?:the )?weekends?(?: days?)?/) ?? [];
  if (group) return { weekdays: group.includes("weekend") ? [0, 6] : WORKDAYS, canRepeat: /s$|day/.test(group) };
  const name = `(${FULL_WEEKDAY}s|${WEEKDAY})`;
  const [, firstName = "", lastName] =
    scanner.take(`(?:from (?=\\S+ to))?${name}(?:(?: ?- ?| (?:to|through|thru) )${name})?`) ?? [];
  const [first, last] = [weekdayOf(firstName), weekdayOf(lastName ?? firstName)];
  if (first === undefined || last === undefined) return undefined;
  const weekdays = Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, index) => (first + index) % 7);
  return { weekdays, canRepeat: !!lastName || firstName.endsWith("days") };
}

/** As in "the 15th", "second Friday" or "the last day of February". `of` is missing where the words leave it out. */
export function readMonthDay(scanner: Scanner): (Omit<MonthDay, "of"> & Partial<MonthDay>) | undefined {
  if (scanner.take(/(?:the )?end(?= of)/)) return { nth: -1, of: "day" };
  const [, word, digits, numbered] =
    scanner.take(String.raw`(?:the )?(?:(last|${ORDINALS.join("|")})|(\d\d?)(?:st|nd|rd|th))|day (\d\d?)`) ?? [];
  if (!(word ?? digits ?? numbered)) return undefined;
  const nth = word ? ORDINALS.indexOf(word) + 1 || -1 : Number(digits ?? numbered);
  const [noun = numbered && "day"] = scanner.take(`day|(?:week|work|working|business) ?day|${WEEKDAY}`) ?? [];
  const of = noun === undefined || noun === "day" ? noun : (weekdayOf(noun) ?? "weekday");
  const [, month] = scanner.take(`(?:of|in) (${MONTH})`) ?? [];
  return { nth, of, month: month ? monthOf(month) : undefined, ifMissing: readIfMissing(scanner) };
}

/** What follows a day that some months lack: "where there is one" or "or the last day". */
export function readIfMissing(scanner: Scanner): MonthDay["ifMissing"] {
  if (scanner.take(/(?:where|if) there is one/)) return "pass";
  return scanner.take(/or (?:the )?last day/) && "last";
}
