import { SECOND_MS } from "../basics/time.ts";
import { nextSlot, type Schedule, scheduleOf } from "../input/time/schedule.ts";
import type { Reminder } from "./reminder.ts";

/** Counting stops here, so that a year of downtime costs no more than a day. */
export const MOST_COUNTED = 1000;

/** What a reminder that is due stands for. */
export interface DueRun {
  /** The latest of its runs that have fallen due. */
  at: number;
  /** How many fell due before that one, up to `MOST_COUNTED`. */
  missed: number;
  /** Infinity if none is left. */
  next: number;
}

/** The last run in [run, now], found by halving the time in between. */
function latestRun(schedule: Schedule, run: number, now: number): number {
  let latest = run;
  for (let bound = now; nextSlot(schedule, latest) <= now; ) {
    const middle = bound - latest > SECOND_MS ? Math.floor((latest + bound) / 2) : latest;
    const later = nextSlot(schedule, middle);
    if (later <= now) latest = later;
    else bound = middle;
  }
  return latest;
}

export function dueRun({ spec, dueAt }: Pick<Reminder, "spec" | "dueAt">, now: number): DueRun {
  const schedule = scheduleOf(spec);
  let [at, missed, next] = [dueAt, 0, nextSlot(schedule, dueAt)];
  while (next <= now && missed < MOST_COUNTED) [at, missed, next] = [next, missed + 1, nextSlot(schedule, next)];
  if (next > now) return { at, missed, next };
  return { at: latestRun(schedule, next, now), missed, next: nextSlot(schedule, now) };
}
