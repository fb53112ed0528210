import { invalid, quoted } from "../../basics/refusal.ts";
import { DAY_MS, HOUR_MS } from "../../basics/time.ts";
import { MONTHS, timeOfDay, weekdayOf } from "../../input/time/day-words.ts";
import { durationOf } from "../../input/time/duration-words.ts";
import { parseIsoTime } from "../../input/time/iso-time.ts";
import { parseLater } from "../../input/time/later.ts";
import { dayOf, instantOfWall, wallAt } from "../../input/time/wall-clock.ts";
import type { Period } from "../series.ts";

const NUMBERS = "one two three four five six seven eight nine ten eleven twelve".split(" ");
const MOST_WORDS = 8;

/** The present in one zone. A wall time is numbered as if it were UTC, where no clock ever changes. */
class Calendar {
  readonly zone: string;
  readonly now: number;
  readonly wall: Date;
  /** The wall time of the last midnight. */
  readonly today: number;

  constructor(zone: string, now: number) {
    [this.zone, this.now] = [zone, now];
    this.wall = new Date(wallAt(now, zone));
    this.today = dayOf(this.wall.getTime());
  }

  instantOf(wall: number): number {
    return wall > 0 ? instantOfWall(wall, this.zone) : 0;
  }

  between(from: number, to: number): Period {
    return { from: this.instantOf(from), to: this.instantOf(to) };
  }

  /** The wall time at which a month begins, counted from this one. */
  month(ahead: number): number {
    return Date.UTC(this.wall.getUTCFullYear(), this.wall.getUTCMonth() + ahead);
  }
}

/** A month before 31 March is the last of February. */
function monthsAgo(count: number, calendar: Calendar): number {
  const whole = Math.min(Math.floor(count), 12_000);
  const [start, end] = [calendar.month(-whole), calendar.month(1 - whole)];
  const day = Math.min(start + calendar.today - calendar.month(0), end - DAY_MS);
  return calendar.instantOf(day + calendar.wall.getTime() - calendar.today - Math.round((count % 1) * 30) * DAY_MS);
}

/** The start of a time that ends now, as in 24h, "1 week" or "last month". */
function startOfLast(text: string, calendar: Calendar): number | undefined {
  const length = text
    .replace(/^(?:(?:last|past) |-)/, "")
    .replace(/(\d),(\d\d?)(?!\d)/, "$1.$2")
    .replace(/^[a-z]+(?= )/, (word) => (NUMBERS.includes(word) ? String(NUMBERS.indexOf(word) + 1) : word))
    .replace(/^(?:an? )?(?=(?:hour|day|week|month|year)$)/, "1 ")
    .replace(/(?<=[\d ])wks?$/, "w");
  const [, count, isYears] = /^(\d+(?:\.\d+)?) ?(?:mo|mos|mon|mths?|months?|(y|yrs?|years?))$/.exec(length) ?? [];
  if (count) return monthsAgo(Number(count) * (isYears ? 12 : 1), calendar);
  const ms = /^\D*\d|hour/.test(length) && !/^p/.test(length) ? durationOf(length) : undefined;
  return ms === undefined ? undefined : calendar.now - ms;
}

/** A day, week, month or year of the calendar. One that is named is the latest of that name. */
function namedPeriod(text: string, calendar: Calendar): Period | undefined {
  const { today, wall } = calendar;
  const days = (ago: number, count = 1): Period =>
    calendar.between(today - ago * DAY_MS, today + (count - ago) * DAY_MS);
  const months = (ago: number, count = 1): Period =>
    calendar.between(calendar.month(-ago), calendar.month(count - ago));
  if (text === "today" || text === "yesterday") return days(text === "today" ? 0 : 1);
  if (/^(?:last night|overnight)$/.test(text)) return calendar.between(today - 6 * HOUR_MS, today + 8 * HOUR_MS);

  const [, which, name = ""] = /^(?:(this|previous|last) )?(.*)$/.exec(text) ?? [];
  const back = Number(which !== undefined && which !== "this");
  if (which && name === "week") return days(((wall.getUTCDay() + 6) % 7) + 7 * back, 7);
  if (which && name === "month") return months(back);
  if (which && name === "year") return months(wall.getUTCMonth() + 12 * back, 12);
  // A short form such as "sun" is more likely the name of a sensor.
  const weekday = name.endsWith("day") ? weekdayOf(name) : undefined;
  if (weekday !== undefined) return days((wall.getUTCDay() - weekday + 7) % 7 || 7 * back);
  const month = MONTHS.findIndex((each) => each.toLowerCase() === name);
  if (month >= 0) return months((wall.getUTCMonth() - month + 12) % 12 || 12 * back);
  const date = text.includes(":") ? undefined : parseIsoTime(text)?.instant;
  return date === undefined ? undefined : calendar.between(date, date + DAY_MS);
}

/** One end of a range: a named period, a date with its time, or the last time that the clock showed this. */
function edgeOf(text: string, calendar: Calendar): Period | undefined {
  const { zone, now, today, wall } = calendar;
  const time = /:|[a-z]$/.test(text) && !text.endsWith("h") ? timeOfDay(text) : undefined;
  const clock = time === undefined ? undefined : today + time - (today + time > wall.getTime() ? DAY_MS : 0);
  const at = clock
    ? calendar.instantOf(clock)
    : text === "now" || parseIsoTime(text)
      ? parseLater(text, zone, now)
      : undefined;
  return namedPeriod(text, calendar) ?? (at === undefined ? undefined : { from: at, to: at });
}

function periodOf(typed: string, calendar: Calendar): Period | undefined {
  if (/^(?:\d|1[0-2])M$/.test(typed))
    throw invalid(
      `${quoted(typed)} may mean minutes or months. Write ${typed.replace("M", "min")} or ${typed.replace("M", "mo")}.`,
    );
  const text = typed.toLowerCase().replace(/^(?:(?:for|over|during|in|of|on|from|the) )+/, "");
  const start = startOfLast(text.replace(/^since | ago$/g, ""), calendar);
  if (start !== undefined) return { from: start, to: calendar.now };
  const [, first, last = "now"] =
    /^since (.+)$/.exec(text) ?? /^(.+?)(?: (?:to|until|-|–) | ?(?:\.\.|–) ?)(.+)$/.exec(text) ?? [];
  if (first === undefined) return namedPeriod(text, calendar);
  const [from, to] = [edgeOf(first, calendar)?.from, edgeOf(last, calendar)?.to];
  return from === undefined || to === undefined ? undefined : { from, to };
}

/** A period as people type it, up to now at most. Undefined if the text is no period. */
export function readPeriod(typed: string, zone: string, now: number): Period | undefined {
  const period = periodOf(typed, new Calendar(zone, now));
  return period && { from: Math.max(0, period.from), to: Math.min(period.to, now) };
}

/** Takes the longest period from the end of a text, or else from its start. */
export function splitOffPeriod(text: string): { rest: string; period?: string } {
  const words = text
    .replace(/["“”„'‘’`]|[?!.]+\s*$/g, " ")
    .split(/\s+/)
    .filter(Boolean);
  const counts = words
    .slice(0, MOST_WORDS)
    .map((_, index) => index + 1)
    .reverse();
  const splits = [
    ...counts.map((count) => [words.slice(0, -count), words.slice(-count)]),
    ...counts.map((count) => [words.slice(count), words.slice(0, count)]),
  ].map(([rest = [], period = []]) => ({ rest: rest.join(" "), period: period.join(" ").replace(/,$/, "") }));
  return splits.find(({ period }) => readPeriod(period, "UTC", Date.now())) ?? { rest: text };
}
