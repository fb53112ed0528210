import { validateDetailed } from "node-cron";
import { invalid, messageOf } from "../../basics/refusal.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS, offsetMs, SECOND_MS } from "../../basics/time.ts";
import { text } from "../settings/values.ts";
import { parseLater } from "./later.ts";
import { parseDates, parseWeekdays } from "./schedule-days.ts";

/** A schedule as it is stored and configured. A cron source's settings are one. */
export interface ScheduleSpec {
  /** A crontab expression, words, or one date and time. It means the same whenever it is read. */
  schedule: string;
  timezone: string;
  from?: string;
  until?: string;
  skip?: string[];
  position?: { lat: number; lon: number };
}

export interface Schedule {
  zone: string;
  /** The instant of a schedule that is a single time. Undefined if it repeats. */
  onceAt?: number;
  seconds: number[];
  minutes: number[];
  hours: number[];
  runsOn(day: Date): boolean;
  /** Names its hour and minute, so it runs once for each wall time however the clocks change. */
  isFixedTime: boolean;
}

const NICKNAMES = new Map(
  Object.entries({
    yearly: "0 0 1 1 *",
    annually: "0 0 1 1 *",
    monthly: "0 0 1 * *",
    weekly: "0 0 * * 0",
    daily: "0 0 * * *",
    midnight: "0 0 * * *",
    hourly: "0 * * * *",
  }),
);
const FIELDS = [
  { name: "second", label: "second", range: "0-59" },
  { name: "minute", label: "minute", range: "0-59" },
  { name: "hour", label: "hour", range: "0-23" },
  { name: "dayOfMonth", label: "day of the month", range: "1-31", more: " Also L, L-3, LW and 15W." },
  { name: "month", label: "month", range: "1-12" },
  { name: "dayOfWeek", label: "day of the week", range: "0-7", more: " Also 5#2 and 5L." },
] as const;
const RUNS_SHOWN = 3;
// Long enough for 29 February on a given weekday.
const HORIZON_MS = 41 * 366 * DAY_MS;

/** Each field is parsed alone, because node-cron combines the two day fields differently from crontab. */
function parseField(written: string, index: number): number[] {
  const field = FIELDS[index] ?? FIELDS[0];
  const { name, label, range } = field;
  const withRanges = written.replace(/(^|,)(\d+)\//g, `$1$2-${range.split("-")[1]}/`);
  const values = validateDetailed(FIELDS.map((_, place) => (place === index ? withRanges : "*")).join(" ")).fields?.[
    name
  ];
  if (written === "" || !values?.every((value) => typeof value === "number"))
    throw invalid(
      `"${written}" is no ${label}: use ${range}, *, lists, ranges and steps.${"more" in field ? field.more : ""}`,
    );
  return (values as number[]).toSorted((one, other) => one - other);
}

export function parseSchedule(expression: string, zone: string): Schedule {
  const trimmed = expression.trim().toLowerCase();
  if (trimmed === "@reboot")
    throw invalid(
      "@reboot names no time: each slot fires once across restarts and replicas, so a start is not a slot. To announce a machine's start, post to a message source from its own crontab.",
    );
  const written = ((trimmed.startsWith("@") && NICKNAMES.get(trimmed.slice(1))) || trimmed).split(/\s+/);
  if (written.length === 5) written.unshift("0");
  if (written.length !== 6)
    throw invalid(
      'It needs five fields (minute, hour, day, month, weekday), as in "0 3 * * *", or a name such as @daily.',
    );
  const plain = (index: number): number[] => parseField(written[index] ?? "", index);
  const [seconds, minutes, hours, months] = [plain(0), plain(1), plain(2), plain(4)];
  const isDate = parseDates(written[3] ?? "", (item) => parseField(item, 3));
  const isWeekday = parseWeekdays(written[5] ?? "", (item) => parseField(item, 5));
  const [, anyMinute, anyHour, anyDay, , anyWeekday] = written.map((field) => /^[*?]/.test(field));
  const runsOn = (day: Date): boolean =>
    months.includes(day.getUTCMonth() + 1) &&
    (anyDay || anyWeekday ? isDate(day) && isWeekday(day) : isDate(day) || isWeekday(day));
  const schedule = { zone, seconds, minutes, hours, runsOn, isFixedTime: !anyMinute && !anyHour };
  if (nextWallTime(schedule, 0) === Infinity) throw invalid("No calendar has that day.");
  return schedule;
}

export function scheduleOf({ schedule, timezone }: ScheduleSpec): Schedule {
  if (!/^\d{4}-/.test(schedule)) return parseSchedule(schedule, timezone);
  return { ...parseSchedule("@daily", timezone), onceAt: parseLater(schedule, timezone, 0) };
}

/** Wall times are numbered as if they were UTC, where no clock ever changes. */
function nextWallTime({ runsOn, hours, minutes, seconds }: Schedule, after: number): number {
  for (let day = Math.floor(after / DAY_MS) * DAY_MS; day < after + HORIZON_MS; day += DAY_MS) {
    if (!runsOn(new Date(day))) continue;
    for (const hour of hours.filter((each) => day + (each + 1) * HOUR_MS > after)) {
      for (const minute of minutes) {
        const start = day + hour * HOUR_MS + minute * MINUTE_MS;
        const second = start + MINUTE_MS > after ? seconds.find((each) => start + each * SECOND_MS > after) : undefined;
        if (second !== undefined) return start + second * SECOND_MS;
      }
    }
  }
  return Infinity;
}

/** The first instant in (from, to] at which the zone's offset differs from the one at `from`. */
export function nextClockChange(zone: string, from: number, to: number): number | undefined {
  const offset = offsetMs(from, zone);
  for (let before = from; before < to; before += 7 * DAY_MS) {
    let after = Math.min(to, before + 7 * DAY_MS);
    if (offsetMs(after, zone) === offset) continue;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (offsetMs(middle, zone) === offset) before = middle;
      else after = middle;
    }
    return after;
  }
  return undefined;
}

function isRepeatedWallTime(instant: number, zone: string): boolean {
  const setBack = offsetMs(instant - DAY_MS, zone) - offsetMs(instant, zone);
  return setBack > 0 && offsetMs(instant - setBack, zone) !== offsetMs(instant, zone);
}

/**
 * The first slot after an instant. As in crontab, a fixed time that the clocks skip runs right after the change and
 * one that they repeat runs the first time, while a schedule with `*` in its hour or minute follows the clock.
 */
export function nextSlot(schedule: Schedule, after: number): number {
  const { zone, isFixedTime, onceAt } = schedule;
  if (onceAt !== undefined) return onceAt > after ? onceAt : Infinity;
  let [from, offset] = [after, offsetMs(after, zone)];
  for (let offsetSince = after; ; ) {
    const wall = nextWallTime(schedule, from + offset);
    const change = nextClockChange(zone, offsetSince, wall - offset);
    if (change === undefined) {
      if (!isFixedTime || !isRepeatedWallTime(wall - offset, zone)) return wall - offset;
      from = offsetSince = wall - offset;
    } else {
      offset = offsetMs(change, zone);
      if (isFixedTime && wall < change + offset) return change;
      [from, offsetSince] = [change - 1, change];
    }
  }
}

export function nextSlots(schedule: Schedule, after: number, count: number): number[] {
  const slots: number[] = [];
  while (slots.length < count) slots.push(nextSlot(schedule, slots.at(-1) ?? after));
  return slots;
}

/** The coming runs that admins are shown. */
export function nextRuns(expression: string, zone: string): number[] {
  return nextSlots(parseSchedule(expression, zone), Date.now(), RUNS_SHOWN);
}

export const scheduleSetting = text
  .superRefine((expression, context) => {
    try {
      parseSchedule(expression, "UTC");
    } catch (error) {
      context.addIssue({ code: "custom", message: `is not a schedule. ${messageOf(error)}` });
    }
  })
  .describe("A crontab expression; a sixth field in front gives seconds.");
