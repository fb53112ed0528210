import { invalid, quoted } from "../../../basics/refusal.ts";
import { DAY_MS, HOUR_MS, SECOND_MS } from "../../../basics/time.ts";
import { parseCrontab } from "../crontab/crontab.ts";
import { ALL_WEEK, calendarDay, type Days, firstDay, LEAP_YEAR, type MonthDay, ruleOfDays } from "../runs/calendar.ts";
import {
  fitsTheDay,
  instantOf,
  type Moment,
  momentAt,
  type Runs,
  type Step,
  type SunTime,
  type Terms,
} from "../runs/terms.ts";
import { dayOf } from "../wall-clock.ts";
import { monthDayWords } from "../wording.ts";
import type { Draft, Period, TypedDays } from "./clauses.ts";
import { isPlainWeekday } from "./date-words.ts";
import {
  checkDate,
  checkNotMidnight,
  checkNotTooFar,
  momentOf,
  momentOfWall,
  type ReadContext,
  spanOf,
  timeOf,
  wallNow,
} from "./moments.ts";
import type { TypedClock } from "./time-words.ts";

const LONGEST_PERIOD = { day: 3660, week: 520, month: 120, year: 10 };
const MOST_TIMES = 48;
const MOST_MONTH_DAYS = 62;
const MOST_SKIPPED = 1000;

const DAYS_EXAMPLE: Record<Period["unit"], string> = {
  day: "every day at 9:30",
  week: "every week on Friday at 15:00",
  month: "every month on the 15th at 9:00",
  year: "every year on 3 March at 9:00",
};

const isSun = (time: unknown): time is SunTime => typeof time === "object" && !!time && "event" in time;
const ascending = (numbers: number[]): number[] => [...new Set(numbers)].sort((one, other) => one - other);

/** Refuses a draft with other keys than these and those that any schedule takes, since their words would be ignored. */
function checkSaysOnly(draft: Draft, keys: (keyof Draft)[], example: string): void {
  const allowed = [...keys, "from", "until", "skip", "zone", "position"];
  if (Object.keys(draft).some((key) => !allowed.includes(key)))
    throw invalid(`These words don't make one schedule. Write something like "${example}".`);
}

/** Whether the words say that something repeats. */
export function saysRepeat({ crontab, period, stepMs, days }: Draft): boolean {
  return !!(crontab ?? period ?? stepMs !== undefined) || (!!days?.canRepeat && "weekdays" in days);
}

/** The single time that a draft without a repeat names. */
function onceOf(draft: Draft, context: ReadContext): Moment {
  const { delayMs, days, times = [], partOfDay: part } = draft;
  if (delayMs !== undefined) {
    checkSaysOnly(draft, ["once", "delayMs"], "in 20 minutes");
    checkNotTooFar(wallNow(context) + delayMs);
    return momentAt(delayMs && Math.ceil((context.now + delayMs) / SECOND_MS) * SECOND_MS, context.zone);
  }
  checkSaysOnly(draft, ["once", "days", "times", "partOfDay"], "tomorrow at 9:00");
  const named = !days ? [] : "dates" in days ? days.dates : "weekdays" in days ? days.weekdays : days.monthDays;
  if (named.length > 1 || times.length > 1)
    throw invalid(
      'That is more than one time. Give one, or say what repeats: "every Monday and Friday at 9:00 and 17:00".',
    );
  const [date] = days && "dates" in days ? days.dates : [];
  const [clock] = times;
  if (!clock && !part && date && "keepsTime" in date) {
    const now = Math.ceil(wallNow(context) / SECOND_MS) * SECOND_MS;
    return momentOfWall(momentOf({ date }, context).wall + now - dayOf(wallNow(context)), context);
  }
  if (!clock) {
    // A doubtful date is the first thing to ask about.
    if (date) momentOf({ date }, context);
    throw invalid(
      `At what time? Write it next to the day, as in "${date?.words ?? "tomorrow"} at ${part && part !== "morning" ? 18 : 9}:00".`,
    );
  }
  if (isSun(clock) || (days && "weekdays" in days))
    throw invalid('Should that repeat? Write something like "every day at sunset", or give a date and a time.');
  if (!days || !("monthDays" in days)) return momentOf({ date, clock }, context, { part });
  if (!days.canRepeat && days.monthDays.some(({ nth, of, month }) => (nth < 0 || of !== "day") && month === undefined))
    throw invalid('Of which month? Write something like "the first Monday of March" or "of each month".');
  checkNotMidnight(clock, part);
  const [now, time] = [wallNow(context), timeOf(clock, part)];
  const isNamed = ruleOfDays({ unit: "month", count: 1, monthDays: days.monthDays.map(checkExists) });
  return momentOfWall(firstDay(isNamed, dayOf(now - time) + DAY_MS) + time, context, clock.offset);
}

function checkExists(day: MonthDay): MonthDay {
  const { nth, of, month = 0 } = day;
  const exists = of === "day" ? calendarDay(LEAP_YEAR, month, nth) !== undefined : nth <= (of === "weekday" ? 20 : 5);
  if (nth === 0 || (nth > 0 && !exists)) throw invalid(`No calendar has ${monthDayWords(day)}.`);
  return day;
}

/** Asks what should happen in a month that lacks a repeating day, such as the 31st. */
function checkedMonthDay(day: MonthDay): MonthDay {
  const { nth, of, month, ifMissing } = checkExists(day);
  const canBeMissing = of === "day" && nth > 28 && (month === undefined || month === 1);
  if (canBeMissing && month === undefined && !ifMissing) {
    const words = monthDayWords(day);
    throw invalid(
      `Not every month has ${words}. Write "${words} or the last day", or "${words} where there is one" to pass over such months.`,
    );
  }
  if (ifMissing === "last" && of !== "day") throw invalid('"Or the last day" goes only with a date, such as the 30th.');
  return {
    nth,
    of,
    month,
    ifMissing: canBeMissing && (month === undefined || ifMissing === "last") ? ifMissing : undefined,
  };
}

/** The weekdays or the days of a month that repeat. */
function namedIn(days: TypedDays): Pick<Days, "weekdays" | "monthDays"> {
  if (!("dates" in days)) return "weekdays" in days ? { weekdays: days.weekdays } : { monthDays: days.monthDays };
  const weekdays = days.dates.filter(isPlainWeekday).map(({ weekday }) => weekday);
  if (weekdays.length === days.dates.length) return { weekdays };
  const monthDays = days.dates.map((date): MonthDay => {
    if (!("month" in date) || date.year !== undefined || date.weekday !== undefined)
      throw invalid(`Is ${quoted(date.words)} when the schedule begins? Then write "from ${date.words}".`);
    checkDate(date);
    return { nth: date.date, of: "day", month: date.month };
  });
  return { monthDays };
}

/** Where no day is named, as in "every 2 weeks from 8 January", the start gives the weekday or the date. */
function namedByStart(unit: Period["unit"], from: Moment | undefined): Pick<Days, "weekdays" | "monthDays"> {
  if (unit === "day") return {};
  if (!from) throw invalid(`On which day? Write something like "${DAYS_EXAMPLE[unit]}".`);
  const start = new Date(from.wall);
  if (unit === "week") return { weekdays: [start.getUTCDay()] };
  return {
    monthDays: [{ nth: start.getUTCDate(), of: "day", month: unit === "year" ? start.getUTCMonth() : undefined }],
  };
}

/** The days on which a repeating schedule runs. */
function daysOf({ period, days, exceptWeekdays = [] }: Draft, from: Moment | undefined): Days {
  if (period?.isQuarter && !from)
    throw invalid('In which months? Write something like "the 1st of each quarter at 9:00", or add "from" and a date.');
  const named = days ? namedIn(days) : namedByStart(period?.unit ?? "day", from);
  const { unit, count } = period ?? { unit: named.monthDays ? "month" : named.weekdays ? "week" : "day", count: 1 };
  if (count < 1 || count > LONGEST_PERIOD[unit]) throw invalid("A schedule repeats at least once in 10 years.");
  const misfit = invalid(`Those days don't go with that period. Write something like "${DAYS_EXAMPLE[unit]}".`);
  if (unit === "month" || unit === "year") {
    const fits = named.monthDays?.every(({ month }) => (month !== undefined) === (unit === "year"));
    if (!named.monthDays || !fits || exceptWeekdays.length > 0) throw misfit;
    if (named.monthDays.length > MOST_MONTH_DAYS) throw invalid(`A schedule names at most ${MOST_MONTH_DAYS} days.`);
    return { unit, count, monthDays: named.monthDays.map(checkedMonthDay) };
  }
  const weekdays = ascending(named.weekdays ?? ALL_WEEK).filter((day) => !exceptWeekdays.includes(day));
  const isEveryDay = weekdays.length === ALL_WEEK.length;
  if (named.monthDays || (unit === "day" && ((count > 1 && !isEveryDay) || (days && !days.canRepeat)))) throw misfit;
  if (weekdays.length === 0) throw invalid("That leaves no day of the week.");
  return isEveryDay && (unit === "day" || count === 1) ? { unit: "day", count } : { unit: "week", count, weekdays };
}

function repeatedTime(clock: TypedClock, { partOfDay }: Draft, days: Days): number {
  if (clock.offset !== undefined)
    throw invalid("An offset doesn't say when the clocks change. Name the zone in its place, such as Europe/Berlin.");
  const isDaily = days.unit === "day" && days.count === 1;
  if (!isDaily) checkNotMidnight(clock, partOfDay);
  const time = timeOf(clock, partOfDay);
  if (time === DAY_MS && !isDaily) throw invalid("Write 23:59, or 00:00 on the day after.");
  return time % DAY_MS;
}

function timesOf(draft: Draft, days: Days): (number | SunTime)[] {
  const { times = [] } = draft;
  if (times.length === 0) throw invalid(`At what time? Write something like "${DAYS_EXAMPLE[days.unit]}".`);
  if (times.length > MOST_TIMES) throw invalid(`A schedule names at most ${MOST_TIMES} times of day.`);
  const suns = times.filter(isSun);
  if (suns.some(({ offsetMs }) => Math.abs(offsetMs) > 12 * HOUR_MS || offsetMs % SECOND_MS !== 0))
    throw invalid("The time before or after the sun is at most 12 hours, in whole seconds.");
  return [...ascending(times.flatMap((time) => (isSun(time) ? [] : repeatedTime(time, draft, days)))), ...suns];
}

function stepOf({ stepMs: everyMs = 0, between, pastMs }: Draft): Step {
  if (everyMs < SECOND_MS || everyMs % SECOND_MS !== 0 || everyMs > LONGEST_PERIOD.day * DAY_MS)
    throw invalid("The time between two runs is whole seconds, from 1 second to 10 years.");
  if (pastMs !== undefined && (between || everyMs % HOUR_MS !== 0 || !fitsTheDay({ everyMs })))
    throw invalid('Minutes past the hour go with whole hours, as in "every hour at 15 minutes past".');
  if (!between) return { everyMs, pastMs };
  const [first = 0, end = 0] = between.map((clock) => timeOf(clock));
  const last = Math.min(between[1].form === "midnight" ? DAY_MS : end, DAY_MS - SECOND_MS);
  if (last <= first || between.some(({ offset }) => offset !== undefined))
    throw invalid('Give two times within one day, the earlier first, as in "between 09:00 and 17:00".');
  return { everyMs, between: [first, last] };
}

function runsOf(draft: Draft, context: ReadContext, from: Moment | undefined): Runs {
  if (draft.crontab) {
    checkSaysOnly(draft, ["crontab"], "every weekday at 9:30");
    return { crontab: parseCrontab(draft.crontab) };
  }
  if (!saysRepeat(draft)) return { once: onceOf(draft, context) };
  const ofDays = ["period", "isAdjective", "days", "exceptWeekdays"] as const;
  if (draft.stepMs !== undefined) {
    checkSaysOnly(draft, [...ofDays, "stepMs", "between", "pastMs"], "every 30 minutes between 09:00 and 17:00");
    return { days: daysOf(draft, from), step: stepOf(draft) };
  }
  checkSaysOnly(draft, [...ofDays, "times", "partOfDay"], "every weekday at 9:30");
  const days = daysOf(draft, from);
  return { days, times: timesOf(draft, days) };
}

/** In "every day from 1 March at 9:00", the time that follows the date is the time of each run. */
function withTimeOfRuns(draft: Draft): Draft {
  if (draft.times || draft.crontab || draft.stepMs !== undefined || !saysRepeat(draft)) return draft;
  const key = draft.until?.clock ? "until" : "from";
  const { date, clock } = draft[key] ?? {};
  return date && clock ? { ...draft, times: [clock], [key]: { date } } : draft;
}

/** What the words mean. Throws a question or an example where they could mean several things, or nothing. */
export function termsOf(given: Draft, context: ReadContext): Terms {
  if (given.question) throw invalid(given.question);
  const draft = withTimeOfRuns(given);
  const { zone } = context;
  if (draft.stepMs === undefined && [draft.from, draft.until].some((limit) => limit && !limit.date))
    throw invalid('Give "from" and "until" a date, or write something like "every hour between 09:00 and 17:00".');
  const from = draft.from && momentOf(draft.from, context);
  const until = draft.until && momentOf(draft.until, context, { earliest: from && dayOf(from.wall) });
  if (from && until && (until.hasTime ? instantOf(until, zone) < instantOf(from, zone) : until.wall < dayOf(from.wall)))
    throw invalid("The schedule ends before it begins.");
  const { skip = [], position } = draft;
  if (skip.length > MOST_SKIPPED) throw invalid(`A schedule skips at most ${MOST_SKIPPED} days or ranges.`);
  if (position && (Math.abs(position.lat) > 90 || Math.abs(position.lon) > 180))
    throw invalid("A position is a latitude from -90 to 90, and then a longitude from -180 to 180.");
  return {
    runs: runsOf(draft, context, from),
    zone,
    from,
    until,
    skip: skip.map((span) => spanOf(span, context)),
    position,
  };
}

export const followsTheSun = (runs: Runs): boolean => "times" in runs && runs.times.some(isSun);

/** Outside a sentence, "sunset" and "the last day of the month" are schedules, and not the next such time. */
export function asRepeating(draft: Draft): Draft {
  if (saysRepeat(draft) || draft.once) return draft;
  if (draft.days?.canRepeat) return { ...draft, period: { unit: "month", count: 1 } };
  return !draft.days && draft.times?.some(isSun) ? { ...draft, period: { unit: "day", count: 1 } } : draft;
}
