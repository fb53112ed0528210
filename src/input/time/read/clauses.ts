import { knownZone, MINUTE_MS, SECOND_MS } from "../../../basics/time.ts";
import { looksLikeCrontab } from "../crontab/crontab.ts";
import type { CalendarUnit, MonthDay } from "../runs/calendar.ts";
import type { Position, SunTime } from "../runs/terms.ts";
import {
  isPlainWeekday,
  ORDINALS,
  readDate,
  readIfMissing,
  readIsoMoment,
  readMoment,
  readMonthDay,
  readSpan,
  readWeekdays,
  type TypedDate,
  type TypedMoment,
  type TypedSpan,
} from "./date-words.ts";
import type { Scanner } from "./scanner.ts";
import {
  besideLater,
  COUNT,
  countOf,
  PART_OF_DAY,
  type PartOfDay,
  readClock,
  readDuration,
  readSunTime,
  type TypedClock,
} from "./time-words.ts";

export type Period = { unit: CalendarUnit; count: number; isQuarter?: boolean };

/** The days that words name. `canRepeat` is for words such as "Mondays", which can mean a repeat without an "every". */
export type TypedDays = ({ dates: TypedDate[] } | { weekdays: number[] } | { monthDays: MonthDay[] }) & {
  canRepeat?: boolean;
};

/** What the words of a schedule say, before anything is checked. Each key comes from one clause. */
export interface Draft {
  once?: true;
  crontab?: string;
  /** How often the days come, as in "every 2 weeks". */
  period?: Period;
  /** The time between runs within a day, as in "every 15 minutes". */
  stepMs?: number;
  /** The period or step is a word such as "daily", which could also belong to a reminder's text. */
  isAdjective?: true;
  days?: TypedDays;
  times?: (TypedClock | SunTime)[];
  partOfDay?: PartOfDay;
  delayMs?: number;
  between?: [TypedClock, TypedClock];
  pastMs?: number;
  from?: TypedMoment;
  until?: TypedMoment;
  skip?: TypedSpan[];
  exceptWeekdays?: number[];
  zone?: string;
  position?: Position;
  /** What to ask about words that have several meanings. */
  question?: string;
}

/** Reads one kind of clause where the scanner stands. `before` is what the earlier clauses have said. */
type Clause = (scanner: Scanner, before: Draft) => Draft | undefined;

const EVERY = /every|each/;
const PERIODS: Record<string, Period> = {
  day: { unit: "day", count: 1 },
  week: { unit: "week", count: 1 },
  fortnight: { unit: "week", count: 2 },
  month: { unit: "month", count: 1 },
  quarter: { unit: "month", count: 3, isQuarter: true },
  year: { unit: "year", count: 1 },
};
const STEPS: Record<string, number> = { second: SECOND_MS, minute: MINUTE_MS, hour: 60 * MINUTE_MS };

function repeatOf(unit: string, count = 1): Draft {
  const period = PERIODS[unit];
  return period ? { period: { ...period, count: period.count * count } } : { stepMs: (STEPS[unit] ?? 0) * count };
}

/** What follows "every": "day", "2 weeks", "other month" or "third hour". */
function readRepeat(scanner: Scanner): Draft | undefined {
  const units = [...Object.keys(PERIODS), ...Object.keys(STEPS)].join("|");
  const [, ordinal, count = "1", unit] =
    scanner.take(`(?:(other|${ORDINALS.slice(1).join("|")}) |(${COUNT})(?:nd|rd|th)? ?)?(${units})s?`) ??
    scanner.take(/()(\d{1,9})([dw])/) ??
    [];
  if (!unit) return undefined;
  return repeatOf({ d: "day", w: "week" }[unit] ?? unit, ordinal ? ORDINALS.indexOf(ordinal) + 1 || 2 : countOf(count));
}

/** "every day", "every 2 weeks", "once a month" */
const repeat: Clause = (scanner) =>
  scanner.take(/everyday/) ? repeatOf("day") : scanner.after(/every|each|once (?:an?|per|every)/, readRepeat);

/** "every 1h30m", "every half hour" */
const step: Clause = (scanner) => {
  const stepMs = scanner.after(EVERY, readDuration);
  return stepMs === undefined ? undefined : { stepMs };
};

/** "daily", "fortnightly" */
const adjective: Clause = (scanner, { days }) => {
  const [word] = scanner.take(/daily|annually|(?:bi-?)?(?:week|month)ly|(?:hour|fortnight|quarter|year)ly/) ?? [];
  // In "tomorrow at 9:00 weekly report", the word belongs to the text.
  if (!word || (days && "dates" in days)) return undefined;
  if (!word.startsWith("bi"))
    return { ...repeatOf({ daily: "day", annually: "year" }[word] ?? word.slice(0, -2)), isAdjective: true };
  const unit = word.includes("week") ? "week" : "month";
  return {
    ...repeatOf(unit),
    isAdjective: true,
    question: `"${word}" can mean twice a ${unit} or every 2 ${unit}s. Write "every 2 ${unit}s", or name both days.`,
  };
};

/** "tomorrow", "on Friday", "every 3 March" */
const dates: Clause = (scanner) => {
  const isYearly = !!scanner.take(EVERY);
  const list = scanner.perhapsAfter(/on/, () => scanner.list(readDate));
  if (!list || (isYearly && !list.every((date) => "month" in date))) return undefined;
  return { days: { dates: list }, ...(isYearly && repeatOf("year")) };
};

/** "2030-03-01T09:00+01:00" */
const isoMoment: Clause = (scanner) => {
  const moment = scanner.perhapsAfter(/on|at/, readIsoMoment);
  return moment && { days: { dates: [moment.date] }, times: [moment.clock] };
};

/** "on weekdays", "Mon-Fri", "every other Friday" */
const weekdays: Clause = (scanner) => {
  const [, every, other] = scanner.take(/(?:on )?(every|each)( other)?|on|at/) ?? [];
  const list = scanner.list(readWeekdays, () => scanner.perhapsAfter(/every|on/, readWeekdays));
  if (!list) return undefined;
  const canRepeat = !!every || list.some((item) => item.canRepeat);
  return { days: { weekdays: list.flatMap((item) => item.weekdays), canRepeat }, ...(other && repeatOf("week", 2)) };
};

/** A quarter's first days are in January, April, July and October, and its last days two months later. */
const inEachQuarter = (days: MonthDay[]): MonthDay[] =>
  [0, 3, 6, 9].flatMap((first) => days.map((day) => ({ ...day, month: first + (day.nth < 0 ? 2 : 0) })));

/** "on the 15th", "the last Friday of each month" */
const monthDays: Clause = (scanner, before) => {
  const start = scanner.at;
  const [opening] = scanner.take(/(?:on )?(?:every|each)|on|at(?= the end)/) ?? [];
  const list = scanner.list(readMonthDay);
  const last = list?.at(-1);
  if (!list || !last) return undefined;
  const ofEvery = scanner.after(/(?:of|in) (?:every|each)/, readRepeat);
  const ofTheMonth = !ofEvery && !!scanner.take(/(?:of|in) (?:the|a) month/);
  const ifMissing = readIfMissing(scanner);
  // In "the first and third Monday of March", the last item's weekday and month hold for the earlier items too.
  const named = list.map((item) => ({
    nth: item.nth,
    of: item.of ?? (item.nth < 0 || item.nth > 5 ? "day" : (last.of ?? "day")),
    month: item.month ?? last.month,
    ifMissing: item.ifMissing ?? ifMissing,
  }));
  if (ofEvery?.period?.isQuarter && ofEvery.period.count === 3)
    return { days: { monthDays: inEachQuarter(named) }, ...repeatOf("year") };
  const days = { monthDays: named, canRepeat: ofTheMonth };
  const hasPeriod = !!ofEvery || ofTheMonth || last.month !== undefined;
  if (!/every|each/.test(opening ?? "")) {
    // "The first" alone is far more often the start of a text.
    const isDay = hasPeriod || (opening ? last.of !== undefined || /\d/.test(scanner.since(start)) : false);
    return isDay || before.period ? { days, ...ofEvery } : undefined;
  }
  const draft = { days, ...(ofEvery ?? repeatOf(last.month === undefined ? "month" : "year")) };
  if (hasPeriod || list.length > 1 || Math.abs(last.nth) === 1) return draft;
  // "Every second day" is a period, and "every second" a step.
  if (typeof last.of !== "number") return last.of === undefined && last.nth > 5 ? draft : undefined;
  const words = scanner.since(start);
  return {
    ...draft,
    question: `Is "${words}" counted in each month, or from week to week? Write "${words} of the month" or "every ${last.nth} weeks on ${words.split(" ").at(-1)}".`,
  };
};

/** "at 9:00 and 5pm", "30m before sunset" */
const times: Clause = (scanner) => {
  const isExpected = !!scanner.take(/at|@/);
  const list = scanner.list<TypedClock | SunTime>(
    () => readSunTime(scanner) ?? readClock(scanner, isExpected),
    // In "at 9:00, 2 apples", the number is no time.
    () => {
      const isAfterAnd = /(?:and|&)$/i.test(scanner.since(Math.max(0, scanner.at - 3)));
      const hasAt = !!scanner.take(/at/);
      return readSunTime(scanner) ?? readClock(scanner, hasAt || isAfterAnd);
    },
  );
  return list && { times: list.map((time, index) => ("ms" in time ? besideLater(time, list[index + 1]) : time)) };
};

/** "tonight", "in the morning", "every evening" */
const partOfDay: Clause = (scanner, before) => {
  const today = { dates: [{ words: "today", days: 0, months: 0 }] };
  if (scanner.take(/tonight/)) return { days: today, partOfDay: "night" };
  const [, opening, part] = scanner.take(`(?:(in the|at|this|every|each) )?${PART_OF_DAY}s?`) ?? [];
  // In "tomorrow at 9:00 morning run", the word belongs to the text.
  if (!part || (!opening && (!before.days || before.times))) return undefined;
  const day = opening === "this" ? { days: today } : EVERY.test(opening ?? "") && repeatOf("day");
  return { partOfDay: part as PartOfDay, ...day };
};

/** "in 20 minutes", "2 hours from now" */
const delay: Clause = (scanner) => {
  const hasOpening = !!scanner.take(/in(?: about)?|after|\+/);
  const delayMs = readDuration(scanner);
  return delayMs !== undefined && (scanner.take(/from now/) || hasOpening) ? { delayMs } : undefined;
};

/** "between 9:00 and 17:00", after a step such as "every hour" */
const between: Clause = (scanner, { stepMs }) => {
  const first = stepMs ? scanner.perhapsAfter(/between|from/, () => readClock(scanner, true)) : undefined;
  const last = first && scanner.after(/and|to|until|till|-/, () => readClock(scanner, true));
  return first && last && { between: [besideLater(first, last), last] };
};

/** "on the hour", "at :15", "at 15 minutes past" */
const pastTheHour: Clause = (scanner) => {
  if (scanner.take(/on the hour/)) return { pastMs: 0 };
  const [, short, long] = scanner.take(/at (?::([0-5]\d)|([0-5]?\d)(?: minutes?)? past(?: the hour)?(?! \d))/) ?? [];
  return (short ?? long) ? { pastMs: Number(short ?? long) * MINUTE_MS } : undefined;
};

/** "starting tomorrow", "from 1 March to 5 April" */
const from: Clause = (scanner) => {
  const start = scanner.after(/(?:starting|beginning)(?: on| from)?|from|as of|since/, readMoment);
  const end = start && scanner.after(/to|-/, readMoment);
  // "From Monday to Friday" names the days of each week.
  if ([start, end].every((limit) => limit?.date && isPlainWeekday(limit.date))) return undefined;
  return start && { from: start, ...(end && { until: end }) };
};

/** "until 1 June" */
const until: Clause = (scanner) => {
  const end = scanner.after(/(?:until|till|up to)(?: and including)?|through|ending(?: on)?/, readMoment);
  return end && { until: end };
};

/** "except Sunday and 25 December" */
const except: Clause = (scanner) => {
  const readItem = (): TypedSpan | number[] | undefined => {
    const start = scanner.at;
    const span = scanner.attempt(readSpan);
    if (span && !span.every(isPlainWeekday)) return span;
    scanner.at = start;
    return scanner.perhapsAfter(/on|at/, readWeekdays)?.weekdays;
  };
  const items = scanner.after(/except(?: for)?|but not|not|excluding|skip(?:ping)?/, () => scanner.list(readItem));
  if (!items) return undefined;
  const skip = items.filter((item): item is TypedSpan => typeof item[0] !== "number");
  const exceptWeekdays = items.flat().filter((item) => typeof item === "number");
  return { ...(skip.length > 0 && { skip }), ...(exceptWeekdays.length > 0 && { exceptWeekdays }) };
};

/** The pattern of the start of a zone's name. */
export const ZONE_AREA =
  "(?:africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|etc|us|canada|brazil|chile|mexico)/";

/** "UTC", "in Europe/Berlin" */
const zone: Clause = (scanner, { delayMs }) => {
  if (delayMs !== undefined) return undefined;
  const name = String.raw`utc(?! ?[+-] ?\d)|${ZONE_AREA}[a-z][\w/+-]{1,40}`;
  const start = scanner.at;
  if (!scanner.take(String.raw`\((?:${name})\)|(?:in )?(?:${name})(?: time)?`)) return undefined;
  const known = knownZone(scanner.since(start).replace(/^in\s+|\s+time$|[()]/gi, ""));
  return known ? { zone: known } : undefined;
};

/** "near 52.52, 13.40" */
const position: Clause = (scanner) => {
  const [, lat, lon] =
    scanner.take(/near (-?\d{1,3}(?:\.\d+)?)(?:, ?| )(-?\d{1,3}(?:\.\d+)?)/) ??
    scanner.take(/at (-?\d{1,3}\.\d+), ?(-?\d{1,3}\.\d+)/) ??
    [];
  return lat ? { position: { lat: Number(lat), lon: Number(lon) } } : undefined;
};

/** A crontab expression in quotes. */
const crontab: Clause = (scanner) => {
  const start = scanner.at;
  const isQuoted = scanner.take(/(?:at )?["“„'‘`][^"“”'‘’`\r\n]{1,400}["“”'’`]/);
  const expression = scanner
    .since(start)
    .replace(/^at\s+/i, "")
    .slice(1, -1);
  const hasAllFields = /^\s*(?:@\w+|\S+(?:\s+\S+){3,5})\s*$/.test(expression);
  return isQuoted && hasAllFields && looksLikeCrontab(expression) ? { crontab: expression } : undefined;
};

/** The "once" that starts a single time when it is said back. */
const once: Clause = (scanner) => (scanner.at === 0 && scanner.take(/once/) ? { once: true } : undefined);

/** The clause that reads the most words wins. If several read as many, the first in this list wins. */
const CLAUSES = [
  crontab,
  once,
  repeat,
  step,
  adjective,
  isoMoment,
  dates,
  weekdays,
  monthDays,
  times,
  partOfDay,
  delay,
  between,
  pastTheHour,
  from,
  until,
  except,
  zone,
  position,
];

/** Reads the next clause, even if it repeats something that `before` has said. */
export function readClause(scanner: Scanner, before: Draft): Draft | undefined {
  const start = scanner.at;
  let longest: { draft?: Draft; end: number } = { end: start };
  for (const clause of CLAUSES) {
    scanner.at = start;
    const draft = clause(scanner, before);
    if (draft && scanner.at > longest.end) longest = { draft, end: scanner.at };
  }
  scanner.at = longest.end;
  return longest.draft;
}

/** Reads clauses in any order. It stops at words that are no clause, and at a clause that says something a second time. */
export function readDraft(scanner: Scanner): Draft | undefined {
  let draft: Draft | undefined;
  const readNew = (): Draft | undefined => {
    const before = draft ?? {};
    const clause = readClause(scanner, before);
    const isRepeating = before.period ?? before.stepMs ?? before.delayMs ?? before.crontab;
    if (!clause || (clause.isAdjective && (isRepeating || (before.days?.canRepeat && before.times)))) return undefined;
    return Object.keys(clause).some((key) => key in before) ? undefined : clause;
  };
  for (let clause = scanner.attempt(readNew); clause; clause = scanner.perhapsAfter(/,/, readNew))
    draft = { ...draft, ...clause };
  return draft;
}
