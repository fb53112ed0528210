import { DAY_MS } from "../../../basics/time.ts";

/** Whether a schedule runs on a day, which is given as its midnight in UTC. */
export type DayRule = (day: Date) => boolean;

/** A day within a month: the 15th, the second Friday or the last weekday. */
export interface MonthDay {
  /** -1 is the last. */
  nth: number;
  /** What is counted. A number is a day of the week, and 0 is Sunday. */
  of: "day" | "weekday" | number;
  /** 0 is January. Only a yearly schedule has it. */
  month?: number;
  /** What happens in a month that is too short for the day. */
  ifMissing?: "pass" | "last";
}

export type CalendarUnit = "day" | "week" | "month" | "year";

/** The days of a schedule in words. */
export interface Days {
  unit: CalendarUnit;
  /** 2 is every second day, week, month or year. */
  count: number;
  weekdays?: number[];
  monthDays?: MonthDay[];
}

/** Days from `first` to `last`. Those that come each year are given in `LEAP_YEAR`. */
export interface Span {
  first: number;
  last: number;
  isYearly: boolean;
}

export const LEAP_YEAR = 2000;
export const WORKDAYS = [1, 2, 3, 4, 5];
export const ALL_WEEK = [0, ...WORKDAYS, 6];
/** How far ahead a run is looked for. It is long enough for 29 February on a given weekday. */
export const HORIZON_MS = 41 * 366 * DAY_MS;

export const lastDate = (day: Date): number =>
  new Date(Date.UTC(day.getUTCFullYear(), day.getUTCMonth() + 1, 0)).getUTCDate();

/** Undefined if no calendar has it, as with 30 February. */
export function calendarDay(year: number, month: number, date: number): number | undefined {
  const day = new Date(Date.UTC(year, month, date));
  return day.getUTCMonth() === month && day.getUTCDate() === date ? day.getTime() : undefined;
}

/** The first day from `start` on that the rule takes, or Infinity. */
export function firstDay(runsOn: DayRule, start: number, end = Infinity): number {
  const last = Math.min(end, start + HORIZON_MS);
  for (let day = start; day <= last; day += DAY_MS) if (runsOn(new Date(day))) return day;
  return Infinity;
}

function isMonthDay({ nth, of, month, ifMissing }: MonthDay, day: Date): boolean {
  if (month !== undefined && month !== day.getUTCMonth()) return false;
  const [date, last] = [day.getUTCDate(), lastDate(day)];
  if (of === "day") return date === (nth < 0 || (nth > last && ifMissing === "last") ? last : nth);
  const counts = (other: number): boolean => {
    const weekday = (day.getUTCDay() + 35 + other - date) % 7;
    return of === "weekday" ? WORKDAYS.includes(weekday) : weekday === of;
  };
  return (
    counts(date) &&
    Array.from({ length: last }, (_, index) => index + 1)
      .filter(counts)
      .at(nth < 0 ? nth : nth - 1) === date
  );
}

const PERIOD_OF: Record<CalendarUnit, (day: Date) => number> = {
  day: (day) => day.getTime() / DAY_MS,
  // Weeks begin on Monday, and 1 January 1970 was a Thursday.
  week: (day) => Math.floor((day.getTime() / DAY_MS + 3) / 7),
  month: (day) => day.getUTCFullYear() * 12 + day.getUTCMonth(),
  year: (day) => day.getUTCFullYear(),
};

/** "Every 2 weeks" counts from the week of its first day on or after `start`. Without a start, every week counts. */
export function ruleOfDays({ unit, count, weekdays, monthDays }: Days, start?: number): DayRule {
  const isNamed: DayRule = (day) =>
    (weekdays?.includes(day.getUTCDay()) ?? true) && (monthDays?.some((each) => isMonthDay(each, day)) ?? true);
  if (count === 1 || start === undefined) return isNamed;
  const first = PERIOD_OF[unit](new Date(firstDay(isNamed, start)));
  return (day) => (PERIOD_OF[unit](day) - first) % count === 0 && isNamed(day);
}

export function isInSpans(spans: Span[], day: Date): boolean {
  if (spans.length === 0) return false;
  const [time, yearly] = [day.getTime(), Date.UTC(LEAP_YEAR, day.getUTCMonth(), day.getUTCDate())];
  return spans.some(({ first, last, isYearly }) => {
    if (!isYearly) return first <= time && time <= last;
    return first <= last ? first <= yearly && yearly <= last : first <= yearly || yearly <= last;
  });
}
