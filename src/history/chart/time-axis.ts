import { DAY_MS, HOUR_MS, MINUTE_MS, offsetMs, SECOND_MS } from "../../basics/time.ts";
import { nextClockChange } from "../../input/time/wall-clock.ts";
import type { Period } from "../series.ts";

export interface TimeTick {
  at: number;
  label: string;
}

const MOST_STEPS = 6.5;
const MONTH_MS = 30.5 * DAY_MS;
/** Unix time began on a Thursday, and weeks begin on Mondays. */
const FIRST_MONDAY = 4 * DAY_MS;
const STEPS_MS = [
  ...[1, 2, 5, 10, 15, 30].map((count) => count * SECOND_MS),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE_MS),
  ...[1, 2, 3, 4, 6, 12].map((count) => count * HOUR_MS),
  ...[1, 2, 7, 14].map((count) => count * DAY_MS),
];
const STEPS_IN_MONTHS = [1, 2, 3, 6, 12, 24, 60, 120, 240];

// A wall time is numbered here as if it were UTC, where no clock ever changes.

function partsOf(wall: number): Record<"weekday" | "day" | "month" | "year" | "time", string> {
  const [weekday = "", day = "", month = "", year = "", time = ""] = new Date(wall).toUTCString().split(/,? /);
  return { weekday, day: String(Number(day)), month, year, time };
}

function evenTicks({ from, to }: Period, stepMs: number): TimeTick[] {
  const ticks: TimeTick[] = [];
  for (let at = Math.ceil((from - FIRST_MONDAY) / stepMs) * stepMs + FIRST_MONDAY; at < to; at += stepMs) {
    const { weekday, day, month, time } = partsOf(at);
    const date = stepMs > 2 * DAY_MS ? `${day} ${month}` : `${weekday} ${day}`;
    ticks.push({ at, label: at % DAY_MS === 0 ? date : time.slice(0, stepMs < MINUTE_MS ? 8 : 5) });
  }
  return ticks;
}

function monthTicks({ from, to }: Period, step: number): TimeTick[] {
  const ticks: TimeTick[] = [];
  for (let month = Math.floor((from / MONTH_MS - 12) / step) * step; Date.UTC(1970, month) < to; month += step) {
    const at = Date.UTC(1970, month);
    if (at >= from) ticks.push({ at, label: month % 12 === 0 ? partsOf(at).year : partsOf(at).month });
  }
  return ticks;
}

/** Round times by the zone's clocks. Where those change, the ticks move with them, so an hour may be there twice. */
export function timeTicks({ from, to }: Period, zone: string): TimeTick[] {
  const leastMs = (to - from) / MOST_STEPS;
  // Seconds make a label wider, and a week is easier to read with each of its days.
  const stepMs = STEPS_MS.find((step) => step * (step < MINUTE_MS ? 0.75 : step === DAY_MS ? 1.25 : 1) >= leastMs);
  const months = STEPS_IN_MONTHS.find((step) => step * MONTH_MS >= leastMs) ?? 12_000;
  const ticks: TimeTick[] = [];
  for (let start = from; start <= to; ) {
    const [offset, end] = [offsetMs(start, zone), nextClockChange(zone, start, to) ?? to + 1];
    const walls = { from: start + offset, to: end + offset };
    for (const { at, label } of stepMs ? evenTicks(walls, stepMs) : monthTicks(walls, months))
      ticks.push({ at: at - offset, label });
    start = end;
  }
  return ticks;
}

/** Such as "1 Jan 09:30 to 2 Jan 2027 09:30, Europe/Berlin". */
export function periodInWords({ from, to }: Period, zone: string): string {
  const [start, end] = [partsOf(from + offsetMs(from, zone)), partsOf(to + offsetMs(to, zone))];
  const clock = ({ time }: typeof start): string => time.slice(0, to - from < 5 * MINUTE_MS ? 8 : 5);
  const date = ({ day, month, year }: typeof start): string => `${day} ${month} ${year}`;
  if (date(start) === date(end)) return `${date(start)} ${clock(start)} to ${clock(end)}, ${zone}`;
  const first = start.year === end.year ? `${start.day} ${start.month}` : date(start);
  return `${first} ${clock(start)} to ${date(end)} ${clock(end)}, ${zone}`;
}
