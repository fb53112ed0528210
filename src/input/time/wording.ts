import { formatWallTime, HOUR_MS, MINUTE_MS, SECOND_MS, wallTime } from "../../basics/time.ts";
import { MONTHS, WEEKDAYS } from "./day-words.ts";
import { ORDINALS } from "./read/date-words.ts";
import { ALL_WEEK, type Days, type MonthDay, type Span, WORKDAYS } from "./runs/calendar.ts";
import type { Moment, Runs, Step, SunTime, Terms } from "./runs/terms.ts";

// Writes terms as English words. The reader takes all of these words, and gives the same terms for them again.

const listed = (items: string[]): string => [items.slice(0, -1).join(", "), items.at(-1)].filter(Boolean).join(" and ");
const amount = (count: number, unit: string): string => `${count} ${unit}${count === 1 ? "" : "s"}`;
const every = (length: string): string => `every ${length.replace(/^1 (\w+)$/, "$1")}`;

const wallWords = (wall: number): string => formatWallTime(wallTime(wall, "UTC"));
export const dayWords = (day: number): string => wallWords(day).slice(0, 10);
export const clockWords = (time: number): string => wallWords(time).slice(11);
export const offsetWords = (offset: number): string => `UTC${offset < 0 ? "-" : "+"}${clockWords(Math.abs(offset))}`;

export function momentWords({ wall, hasTime, offset }: Moment): string {
  return hasTime ? `${wallWords(wall)}${offset === undefined ? "" : ` ${offsetWords(offset)}`}` : dayWords(wall);
}

function durationWords(ms: number): string {
  if (ms % HOUR_MS === 0) return amount(ms / HOUR_MS, "hour");
  return ms % MINUTE_MS === 0 ? amount(ms / MINUTE_MS, "minute") : amount(ms / SECOND_MS, "second");
}

export function spanWords({ first, last, isYearly }: Span, to = " to "): string {
  const yearly = (day: number): string => `${new Date(day).getUTCDate()} ${MONTHS[new Date(day).getUTCMonth()]}`;
  const days = [...new Set([first, last])].map(isYearly ? yearly : dayWords);
  return `${days.join(to)}${isYearly ? " each year" : ""}`;
}

export function monthDayWords({ nth, of, month, ifMissing }: MonthDay): string {
  const suffix = (Math.floor(nth / 10) !== 1 && ["th", "st", "nd", "rd"][nth % 10]) || "th";
  const ordinal = nth < 0 ? "last" : (of !== "day" && ORDINALS[nth - 1]) || `${nth}${suffix}`;
  return [
    `the ${ordinal}`,
    of === "day" ? nth < 0 && of : of === "weekday" ? of : WEEKDAYS[of],
    month !== undefined && `of ${MONTHS[month]}`,
    ifMissing && (ifMissing === "pass" ? "where there is one" : "or the last day"),
  ]
    .filter(Boolean)
    .join(" ");
}

function daysWords({ unit, count, weekdays = ALL_WEEK, monthDays }: Days): string {
  const period = every(amount(count, unit));
  if (monthDays) {
    // Without its noun, "the 1st" before "the second Friday" would be read as a Friday too.
    const isMixed = monthDays.some(({ of }) => of !== "day");
    const named = monthDays
      .map(monthDayWords)
      .map((words) => (isMixed ? words.replace(/^the \d+\w\w(?! weekday)/, "$& day") : words));
    return `${period} on ${listed(named)}`;
  }
  if (unit === "day") return period;
  const fromMonday = weekdays.toSorted((one, other) => (one || 7) - (other || 7));
  const isWorkdays = String(weekdays) === String(WORKDAYS);
  const names = listed(fromMonday.map((day) => WEEKDAYS[day] ?? ""));
  return count === 1 ? `every ${isWorkdays ? "weekday" : names}` : `${period} on ${isWorkdays ? "weekdays" : names}`;
}

function stepWords({ everyMs, between, pastMs }: Step, days: Days): string {
  const range = between ? ` between ${between.map(clockWords).join(" and ")}` : "";
  const past = pastMs === undefined ? "" : pastMs ? ` at ${amount(pastMs / MINUTE_MS, "minute")} past` : " on the hour";
  const onDays = days.unit === "day" && days.count === 1 ? "" : `, ${daysWords(days)}`;
  return `${every(durationWords(everyMs))}${range}${past}${onDays}`;
}

function timeWords(time: number | SunTime): string {
  if (typeof time === "number") return clockWords(time);
  const { event, offsetMs } = time;
  return offsetMs ? `${durationWords(Math.abs(offsetMs))} ${offsetMs < 0 ? "before" : "after"} ${event}` : event;
}

export function runsWords(runs: Runs): string {
  if ("once" in runs)
    return `once, on ${WEEKDAYS[new Date(runs.once.wall).getUTCDay()]} ${momentWords(runs.once).replace(" ", " at ")}`;
  if ("crontab" in runs) return `at "${runs.crontab.expression.trim().replace(/\s+/g, " ")}"`;
  if ("step" in runs) return stepWords(runs.step, runs.days);
  return `${daysWords(runs.days)} at ${listed(runs.times.map(timeWords))}`;
}

/** All of a schedule but its zone. */
export function termsWords({ runs, from, until, skip, position }: Terms): string {
  const degrees = (angle: number): string => angle.toFixed(10).replace(/\.?0+$/, "");
  return [
    runsWords(runs),
    position && `near ${degrees(position.lat)}, ${degrees(position.lon)}`,
    from && `from ${momentWords(from)}`,
    until && `until ${momentWords(until)}`,
    skip.length > 0 && `except ${listed(skip.map((span) => spanWords(span)))}`,
  ]
    .filter(Boolean)
    .join(" ");
}
