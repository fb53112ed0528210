import { invalid } from "../../../basics/refusal.ts";
import { type DayRule, lastDate } from "../runs/calendar.ts";

/** Reads crontab's own numbers, names, lists, ranges and steps. */
type PlainParser = (written: string) => number[];

const [SUNDAY, SATURDAY] = [0, 6];
const FROM_END_OR_NEAREST = /^(?:l(?:-(\d\d?))?(w)?|(\d\d?)w)$/;
export const NTH_OR_LAST = /^(\d|[a-z]{3,9}?)(?:#(\d+)|#?l)$/;

/** The Monday to Friday nearest to a date of `day`'s month, without leaving the month. */
function nearestWorkday(day: Date, date: number): number {
  const weekday = new Date(Date.UTC(day.getUTCFullYear(), day.getUTCMonth(), date)).getUTCDay();
  if (weekday === SATURDAY) return date === 1 ? 3 : date - 1;
  if (weekday === SUNDAY) return date === lastDate(day) ? date - 2 : date + 1;
  return date;
}

function dateRule(item: string, parsePlain: PlainParser): DayRule {
  const match = FROM_END_OR_NEAREST.exec(item);
  if (!match) {
    const dates = parsePlain(item);
    return (day) => dates.includes(day.getUTCDate());
  }
  const [, beforeLast = "0", nearest, fixed] = match;
  if (Number(beforeLast) > 30)
    throw invalid(`"${item.toUpperCase()}" lies before every month's start: use L-1 to L-30.`);
  const [fixedDate] = fixed ? parsePlain(fixed) : [];
  return (day) => {
    const date = fixedDate ?? lastDate(day) - Number(beforeLast);
    if (date < 1 || date > lastDate(day)) return false;
    return day.getUTCDate() === (nearest || fixed ? nearestWorkday(day, date) : date);
  };
}

function weekdayRule(item: string, parsePlain: PlainParser): DayRule {
  const [, name, nth] = NTH_OR_LAST.exec(item) ?? [];
  const weekdays = parsePlain(name ?? item);
  if (nth !== undefined && !/^[1-5]$/.test(nth))
    throw invalid(`"${item}" is in no month: use #1 to #5, or L for the last one, as in 5L.`);
  const isInWeek = (day: Date): boolean =>
    nth ? Math.ceil(day.getUTCDate() / 7) === Number(nth) : day.getUTCDate() + 7 > lastDate(day);
  return (day) => weekdays.includes(day.getUTCDay()) && (name === undefined || isInWeek(day));
}

function listOfRules(ruleOf: typeof dateRule): typeof dateRule {
  return (written, parsePlain) => {
    const rules = [...new Set(written.split(","))].map((item) => ruleOf(item, parsePlain));
    return (day) => rules.some((rule) => rule(day));
  };
}

/** The day of the month, in lower case, with `L`, `L-3`, `LW` and `15W`. */
export const parseDates = listOfRules(dateRule);
/** The day of the week, in lower case, with `5#2` and `5L`. */
export const parseWeekdays = listOfRules(weekdayRule);
