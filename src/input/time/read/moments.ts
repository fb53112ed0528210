import { invalid, quoted, type Refusal } from "../../../basics/refusal.ts";
import { DAY_MS, HOUR_MS, offsetMs } from "../../../basics/time.ts";
import { MONTHS, WEEKDAYS } from "../day-words.ts";
import { calendarDay, LEAP_YEAR, type Span } from "../runs/calendar.ts";
import { type Moment, momentAt } from "../runs/terms.ts";
import { dayOf, instantsOfWall, wallAt } from "../wall-clock.ts";
import { clockWords, dayWords, momentWords, offsetWords } from "../wording.ts";
import type { CalendarDate, DaysAhead, NamedWeekday, TypedDate, TypedMoment, TypedSpan } from "./date-words.ts";
import { PARTS_OF_DAY, type PartOfDay, type TypedClock } from "./time-words.ts";

/** Where and when words are read. */
export interface ReadContext {
  zone: string;
  now: number;
  /** Is set by words whose meaning depends on `now`, such as "tomorrow". */
  isRelative?: boolean;
  /** Nobody is there to ask about a wall time that the clocks skip or repeat, as after a change of the zone's rules. */
  isUnattended?: boolean;
}

/** A date without a year that passed so lately, and in this year, is more likely a slip than meant for next year. */
const LATELY_MS = 31 * DAY_MS;
const LAST_DAY = Date.UTC(2999, 11, 31);

/** The wall time now. Calling this marks the words as relative, so that a configuration can refuse them. */
export function wallNow(context: ReadContext): number {
  context.isRelative = true;
  return wallAt(context.now, context.zone);
}

export function checkNotTooFar(wall: number): number {
  if (!(wall < LAST_DAY + DAY_MS)) throw invalid("That is too far ahead. Give a time before the year 3000.");
  return wall;
}

function amOrPm(words: string, time: number): Refusal {
  const early = time % (12 * HOUR_MS);
  return invalid(
    `Is ${quoted(words)} ${clockWords(early)} or ${clockWords(early + 12 * HOUR_MS)}? Write one of these, or add am or pm.`,
  );
}

/** Milliseconds since midnight. It is a whole day for 24:00, and for midnight at the end of an evening. */
export function timeOf({ words, ms, form }: TypedClock, part?: PartOfDay): number {
  if (ms === undefined) throw invalid(`No clock shows ${quoted(words)}. Write a time such as 09:30 or 5pm.`);
  if (!part) {
    if (form === "bare hour") throw amOrPm(words, ms);
    return ms;
  }
  const otherHalf = (ms + 12 * HOUR_MS) % DAY_MS;
  const meanings = form === "midnight" ? [DAY_MS] : form === "clear" || ms >= 12 * HOUR_MS ? [ms] : [ms, otherHalf];
  const [first, last] = PARTS_OF_DAY[part];
  const time = meanings.find((each) => first <= each && each <= last && !(part === "morning" && each >= last));
  if (time === undefined)
    throw invalid(`Which time is ${quoted(words)} in the ${part}? Give the day, and a time such as 01:00 or 21:00.`);
  return time;
}

/** On a named day, "midnight" could be either of its ends. */
export function checkNotMidnight({ form }: TypedClock, part?: PartOfDay): void {
  if (form === "midnight" && !part)
    throw invalid('Is "midnight" the start of that day or its end? Write 00:00 for the start, or 23:59 for the end.');
}

/** Gives the day, or asks about a date that is unclear or doesn't exist. Without a year, the day is in `LEAP_YEAR`. */
export function checkDate({ words, year = LEAP_YEAR, month, date, isEitherWay }: CalendarDate & TypedDate): number {
  if (isEitherWay) {
    const [one, other] = [`${date} ${MONTHS[month] ?? "March"}`, `${month + 1} ${MONTHS[date - 1]}`];
    throw invalid(
      MONTHS[date - 1] && MONTHS[month] && one !== other
        ? `Is ${quoted(words)} ${one} or ${other}? Write the month's name.`
        : `Which day is ${quoted(words)}? Write the month's name and the whole year, as in 3 March 2030.`,
    );
  }
  const day = calendarDay(year, month, date);
  if (day === undefined) throw invalid(`No calendar has ${quoted(words)}.`);
  return day;
}

function dayOfDate(typed: CalendarDate & TypedDate, context: ReadContext, earliest?: number): number {
  const { words, month, date, weekday } = typed;
  let day = checkDate(typed);
  if (typed.year === undefined) {
    const today = dayOf(wallNow(context));
    const start = Math.max(earliest ?? 0, today - LATELY_MS, Date.UTC(new Date(today).getUTCFullYear(), 0));
    for (let year = new Date(start).getUTCFullYear(); day < start; year++) day = calendarDay(year, month, date) ?? day;
    if (day < today)
      throw invalid(`${quoted(words)} has just passed. Which year do you mean? Write it after the date.`);
  }
  const actual = new Date(day).getUTCDay();
  if (weekday !== undefined && weekday !== actual)
    throw invalid(`${dayWords(day)} is a ${WEEKDAYS[actual]}, not a ${WEEKDAYS[weekday]}. Which day do you mean?`);
  return day;
}

function dayOfWeekday({ words, weekday, which }: NamedWeekday & TypedDate, context: ReadContext, time: number): number {
  const now = wallNow(context);
  const [today, current] = [dayOf(now), new Date(now).getUTCDay()];
  const coming = today + ((weekday - current + 7) % 7 || 7) * DAY_MS;
  if (which === undefined || which === "this")
    return weekday === current && (which || today + time > now) ? today : coming;
  // People agree only if the coming such day lies in the next week, whether weeks begin on Sunday or on Monday.
  if (weekday > 0 && weekday <= current) return coming;
  if (which === "next week" && weekday > 0 && current > 0) return coming + 7 * DAY_MS;
  throw invalid(`Is ${quoted(words)} ${dayWords(coming)} or ${dayWords(coming + 7 * DAY_MS)}? Write the date.`);
}

function dayAhead({ words, days, months }: DaysAhead & TypedDate, context: ReadContext): number {
  const today = new Date(wallNow(context));
  const month = new Date(checkNotTooFar(Date.UTC(today.getUTCFullYear(), today.getUTCMonth() + months)));
  const day = calendarDay(month.getUTCFullYear(), month.getUTCMonth(), today.getUTCDate());
  if (day === undefined)
    throw invalid(`Which day is ${quoted(words)}? ${MONTHS[month.getUTCMonth()]} is too short, so write the date.`);
  return checkNotTooFar(day + days * DAY_MS);
}

/** A weekday means today if `time` is still to come. A date without a year is not before `earliest`. */
function dayMeant(date: TypedDate, context: ReadContext, time = DAY_MS, earliest?: number): number {
  if ("month" in date) return dayOfDate(date, context, earliest);
  return "weekday" in date ? dayOfWeekday(date, context, time) : dayAhead(date, context);
}

/** Asks about a wall time that the clocks skip or repeat, unless it has an offset. */
export function momentOfWall(wall: number, { zone, isUnattended }: ReadContext, offset?: number): Moment {
  if (offset !== undefined) return momentAt(wall - offset, zone);
  const moment = { wall, hasTime: true };
  const instants = instantsOfWall(wall, zone);
  if (instants.length === 1 || isUnattended) return moment;
  const words = momentWords(moment);
  if (instants.length === 0) throw invalid(`The clocks in ${zone} skip ${words}. Which time do you mean?`);
  const choices = instants.map((instant) => `"${words} ${offsetWords(offsetMs(instant, zone))}"`);
  throw invalid(`The clocks in ${zone} show ${words} twice. Write ${choices.join(" or ")}.`);
}

/** The moment that a typed day and time mean. A time of day alone means the next such time. */
export function momentOf(
  { date, clock }: TypedMoment,
  context: ReadContext,
  { part, earliest }: { part?: PartOfDay; earliest?: number } = {},
): Moment {
  if (!clock && date) return { wall: dayMeant(date, context, DAY_MS, earliest), hasTime: false };
  if (!clock) throw invalid('Give a date, such as "2030-03-01".');
  const time = timeOf(clock, part);
  if (date) {
    checkNotMidnight(clock, part);
    return momentOfWall(dayMeant(date, context, time, earliest) + time, context, clock.offset);
  }
  const now = clock.offset === undefined ? wallNow(context) : context.now + clock.offset;
  context.isRelative = true;
  const wall = dayOf(now) + time;
  // Typed at 14:00, "at 5:30" more likely means this afternoon than the coming night.
  if (!part && /^[1-6][:.]\d\d$/.test(clock.words) && wall <= now && now < wall + 12 * HOUR_MS)
    throw amOrPm(clock.words, time);
  return momentOfWall(wall > now ? wall : wall + DAY_MS, context, clock.offset);
}

/** Dates without a year come each year. In "19 July to 13 August 2027", the year counts for both. */
export function spanOf([first, last]: TypedSpan, context: ReadContext): Span {
  const [start, end] = [first, last].map((date) => ("month" in date ? date : undefined));
  const isYearly = (date: typeof start): boolean => !!date && date.year === undefined && date.weekday === undefined;
  if (start && end && isYearly(start) && isYearly(end))
    return { first: checkDate(start), last: checkDate(end), isYearly: true };
  const wraps = !!start && !!end && start.month > end.month;
  const year = start?.year ?? (end?.year && end.year - Number(wraps));
  const firstDay = dayMeant(start ? { ...start, year } : first, context);
  const lastDay = dayMeant(
    end ? { ...end, year: end.year ?? (year && year + Number(wraps)) } : last,
    context,
    DAY_MS,
    firstDay,
  );
  if (lastDay < firstDay)
    throw invalid(`${quoted(last.words)} is before ${quoted(first.words)}. Put the earlier day first.`);
  return { first: firstDay, last: lastDay, isYearly: false };
}
