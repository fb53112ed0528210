import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../../basics/time.ts";
import { ALL_WEEK, calendarDay, type Days, LEAP_YEAR, type MonthDay } from "../runs/calendar.ts";
import { fitsTheDay, isCounted, type Moment, namesItsTimes, type Runs, type Step } from "../runs/terms.ts";
import { type Crontab, parseField } from "./crontab.ts";
import { NTH_OR_LAST } from "./days.ts";

/** A longer list is harder to read than the expression. */
const MOST_LISTED = 6;
const [DATE, MONTH, WEEKDAY] = [3, 4, 5];

function monthDaysOf(field: string, index: number): (MonthDay | undefined)[] {
  return field.split(",").flatMap((item): (MonthDay | undefined)[] => {
    if (index === WEEKDAY) {
      const [, name, nth = -1] = NTH_OR_LAST.exec(item) ?? [];
      return name ? parseField(name, index).map((of) => ({ nth: Number(nth), of })) : [undefined];
    }
    if (item === "l" || item === "lw") return [{ nth: -1, of: item === "l" ? "day" : "weekday" }];
    return /[lw]/.test(item) ? [undefined] : parseField(item, index).map((nth) => ({ nth, of: "day" }));
  });
}

function daysOf({ fields }: Crontab): Days | undefined {
  const [dates = "", monthField = "", weekdays = ""] = fields.slice(DATE);
  const [isAnyDate, isAnyWeekday] = [dates, weekdays].map((field) => /^[*?]$/.test(field));
  if (!isAnyDate && !isAnyWeekday) return undefined;
  const months = parseField(monthField, MONTH).map((month) => month - 1);
  if (isAnyDate && months.length === 12 && !weekdays.split(",").some((item) => NTH_OR_LAST.test(item))) {
    const named = ALL_WEEK.filter((day) => weekdays.split(",").some((item) => parseField(item, WEEKDAY).includes(day)));
    return named.length === 7 ? { unit: "day", count: 1 } : { unit: "week", count: 1, weekdays: named };
  }
  const items = isAnyDate ? monthDaysOf(weekdays, WEEKDAY) : monthDaysOf(dates, DATE);
  const days = items.filter((day) => day !== undefined);
  if (days.length < items.length) return undefined;
  const monthDays =
    months.length === 12
      ? days.map((day): MonthDay => ({ ...day, ifMissing: day.nth > 28 ? "pass" : undefined }))
      : months
          .flatMap((month) => days.map((day) => ({ ...day, month })))
          .filter(({ nth, month }) => nth < 29 || calendarDay(LEAP_YEAR, month, nth) !== undefined);
  return monthDays.length > MOST_LISTED
    ? undefined
    : { unit: months.length === 12 ? "month" : "year", count: 1, monthDays };
}

function stepOf(times: number[], isFixedTime: boolean, from: Moment | undefined): Step | undefined {
  const [first = 0, second] = times;
  const everyMs = (second ?? first) - first;
  if (!everyMs || times.some((time, index) => time !== first + index * everyMs)) return undefined;
  const allDay: Step = { everyMs };
  if (!isFixedTime && times.length * everyMs === DAY_MS && fitsTheDay(allDay)) {
    if (first === 0 && !isCounted(allDay, from)) return allDay;
    if (everyMs % HOUR_MS === 0 && first < HOUR_MS && first % MINUTE_MS === 0) return { everyMs, pastMs: first };
  }
  const step: Step = { everyMs, between: [first, times.at(-1) ?? first] };
  return namesItsTimes(step) === isFixedTime ? step : undefined;
}

/** The same runs in a form that words can say, also where the clocks change. Undefined if there is none. */
export function inPlainRuns(crontab: Crontab, from: Moment | undefined): Runs | undefined {
  const { minutesOfDay, seconds, isFixedTime } = crontab;
  const days = daysOf(crontab);
  const times = minutesOfDay.flatMap((minute) => seconds.map((second) => minute + second));
  if (days && isFixedTime && times.length <= MOST_LISTED) return { days, times };
  const step = days && stepOf(times, isFixedTime, from);
  return days && step && { days, step };
}
