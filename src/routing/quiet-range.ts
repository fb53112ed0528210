import { invalid } from "../basics/refusal.ts";
import { DAY_MS, HOUR_MS } from "../basics/time.ts";
import { timeOfDay, weekdayOf } from "../input/time/day-words.ts";

export const WEEK_MS = 7 * DAY_MS;

/** In milliseconds on the wall clock, from the start of a Sunday. It may end in the following week. */
export type Stretch = [start: number, end: number];

const EVERY_DAY = [0, 1, 2, 3, 4, 5, 6];
const NAMED_DAYS: [RegExp, string][] = [
  [/\bweekends?\b/g, "sat-sun"],
  [/\b(?:week|work)days?\b/g, "mon-fri"],
  [/\b(?:daily|every day)\b/g, "sun-sat"],
];
const TIME = String.raw`(?:\d[\d:.h]* ?(?:[ap]\.?m\.?|h)?|noon|midnight)`;
const DAYS = "[a-z][a-z.,-]*";
const ACROSS_DAYS = new RegExp(`^([a-z.]+) ?(${TIME})-([a-z.]+) ?(${TIME})$`);
const DAYS_THEN_TIMES = new RegExp(`^(?:(${DAYS}?)([ ,]?))??(${TIME})-(${TIME})$`);
const TIMES_THEN_DAYS = new RegExp(`^(${TIME})-(${TIME}) (${DAYS})$`);
const LONGEST_RANGE = 100;

function normalised(range: string): string {
  let text = range.toLowerCase().replace(/\s+/g, " ");
  for (const [name, days] of NAMED_DAYS) text = text.replace(name, days);
  return text
    .replace(/\b(?:from|on) /g, "")
    .replace(/ ?[-‐-―−] ?| (?:to|until|through) /g, "-")
    .replace(/ ?[,&+] ?| and /g, ",")
    .replace(/(?<=^|[ ,-])([a-z]+) (?=[a-z])/g, (whole, word) => (weekdayOf(word) === undefined ? whole : `${word},`))
    .replace(/,(?=noon|midnight)/, " ")
    .trim();
}

function dayOf(word: string): number {
  const day = weekdayOf(word);
  if (day === undefined) throw invalid(`"${word}" is no day of the week.`);
  return day;
}

function daysOf(list: string): number[] {
  return list.split(",").flatMap((item) => {
    const [from = "", to = from, ...more] = item.split("-");
    const [first, last] = [dayOf(from), dayOf(to)];
    if (more.length > 0) throw invalid(`"${item}" has more than two ends.`);
    if (first === last && item.includes("-")) throw invalid(`"${item}" could be one day or the whole week.`);
    return EVERY_DAY.slice(0, ((last - first + 7) % 7) + 1).map((step) => (first + step) % 7);
  });
}

function timeOf(text: string): number {
  const time = timeOfDay(text.trim());
  if (time === undefined) throw invalid(`"${text}" is no time of day.`);
  return time;
}

/** People write the last minute of a day where they mean its end. */
const endOf = (text: string): number => (/^(?:23:59|11:59 ?pm)$/.test(text) ? DAY_MS : timeOf(text));

/** Refuses times such as 10-7 and 9-5pm, which may or may not be on the twelve-hour clock. */
function checkClock(from: string, to: string, isOneDay: boolean): void {
  const hasHalf = (text: string): boolean => /[ap]\.?m/.test(text);
  const isOpen = (text: string): boolean => /^(?:[1-9]|1[0-2])(?:[:.]\d\d)?$/.test(text.trim());
  const isOpenBeside = (one: string, other: string): boolean => isOpen(one) && hasHalf(other);
  const wraps = isOneDay && isOpen(from) && isOpen(to) && timeOf(to) < timeOf(from);
  if (wraps || isOpenBeside(from, to) || isOpenBeside(to, from))
    throw invalid("It doesn't say which time is before noon. Use the 24-hour clock, or am and pm for both.");
}

/** A stretch that passes midnight begins on each of its days, and ends on the day after. */
function onDays(days: number[], from: string, to: string): Stretch[] {
  checkClock(from, to, true);
  const [start, end] = [timeOf(from), endOf(to)];
  if (start === end || start - end === 24 * HOUR_MS) throw invalid("It could be no time at all or the whole day.");
  return days.map((day) => [day * DAY_MS + start, day * DAY_MS + end + (end < start ? DAY_MS : 0)]);
}

function acrossDays([fromDay = "", from = "", toDay = "", to = ""]: string[]): Stretch[] {
  checkClock(from, to, false);
  if (from === "midnight" || to === "midnight")
    throw invalid("Midnight could begin or end its day. Use 00:00 or 24:00.");
  const [start, end] = [dayOf(fromDay) * DAY_MS + timeOf(from), dayOf(toDay) * DAY_MS + endOf(to)];
  const length = (end - start + WEEK_MS) % WEEK_MS;
  if (length === 0) throw invalid("It could be no time at all or the whole week.");
  return [[start, start + length]];
}

/** Throws a `Refusal` that says what is wrong with the range. */
export function parseQuietRange(range: string): Stretch[] {
  if (range.length > LONGEST_RANGE) throw invalid("It is too long.");
  const text = normalised(range);
  const [, days, comma, from, to] = DAYS_THEN_TIMES.exec(text) ?? [];
  if (comma === ",")
    throw invalid("Several ranges go into a list. For these times on these days only, leave out the comma.");
  if (from && to) return onDays(days ? daysOf(days) : EVERY_DAY, from, to);
  const [, start, end, daysAfter] = TIMES_THEN_DAYS.exec(text) ?? [];
  if (start && end && daysAfter) return onDays(daysOf(daysAfter), start, end);
  const across = ACROSS_DAYS.exec(text);
  if (across) return acrossDays(across.slice(1));
  if (new RegExp(`^${DAYS}$`).test(text)) return daysOf(text).map((day) => [day * DAY_MS, (day + 1) * DAY_MS]);
  throw invalid("It needs days, two times of day, or both. Several ranges go into a list.");
}
