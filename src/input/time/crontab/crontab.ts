import { validateDetailed } from "node-cron";
import { invalid } from "../../../basics/refusal.ts";
import { HOUR_MS, MINUTE_MS, SECOND_MS } from "../../../basics/time.ts";
import { type DayRule, firstDay } from "../runs/calendar.ts";
import { parseDates, parseWeekdays } from "./days.ts";

export interface Crontab {
  /** As it was written. */
  expression: string;
  /** Six, in lower case, from the second to the day of the week. */
  fields: string[];
  /** Milliseconds since midnight, in order. */
  minutesOfDay: number[];
  /** Milliseconds since the full minute, in order. */
  seconds: number[];
  runsOn: DayRule;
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

/** Whether a text is meant as a crontab expression, right or wrong, and not as words. */
export function looksLikeCrontab(text: string): boolean {
  return /^\s*(?:@[a-z]|(?!\d{4}-)[\d*?,/-]+\s+[\d*?,/-]+(?:\s|$)|[^\s"'`“„‘]*\s?[\d\s]*\*)/i.test(text.slice(0, 1000));
}

/** Each field is parsed alone, because node-cron combines the two day fields differently from crontab. */
export function parseField(written: string, index: number): number[] {
  const field = FIELDS[index] ?? FIELDS[0];
  const { name, label, range } = field;
  const withRanges = written.replace(/(^|,)(\d+|[a-z]+)\//g, `$1$2-${range.split("-")[1]}/`);
  const values = validateDetailed(FIELDS.map((_, place) => (place === index ? withRanges : "*")).join(" ")).fields?.[
    name
  ];
  if (written === "" || !values?.every((value) => typeof value === "number"))
    throw invalid(
      `"${written}" is no ${label}: use ${range}, *, lists, ranges and steps.${"more" in field ? field.more : ""}`,
    );
  return [...new Set(values as number[])].sort((one, other) => one - other);
}

export function parseCrontab(expression: string): Crontab {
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
  if (firstDay(runsOn, 0) === Infinity) throw invalid("No calendar has that day.");
  return {
    expression,
    fields: written,
    minutesOfDay: hours.flatMap((hour) => minutes.map((minute) => hour * HOUR_MS + minute * MINUTE_MS)),
    seconds: seconds.map((second) => second * SECOND_MS),
    runsOn,
    isFixedTime: !anyMinute && !anyHour,
  };
}
