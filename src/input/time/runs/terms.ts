import { DAY_MS, HOUR_MS, offsetMs } from "../../../basics/time.ts";
import type { Crontab } from "../crontab/crontab.ts";
import { instantOfWall, instantsOfWall, wallAt } from "../wall-clock.ts";
import type { Days, Span } from "./calendar.ts";

export interface Position {
  lat: number;
  lon: number;
}

/** A day, or a time on a day, in the schedule's zone. */
export interface Moment {
  wall: number;
  hasTime: boolean;
  /** Chooses between the two instants of a wall time that the clocks repeat. */
  offset?: number;
}

export interface SunTime {
  event: "dawn" | "sunrise" | "sunset" | "dusk";
  offsetMs: number;
}

/** Runs that follow each other within a day, as in "every 15 minutes". */
export interface Step {
  everyMs: number;
  /** The first and the latest time of day. */
  between?: [number, number];
  /** How long after the full hour. */
  pastMs?: number;
}

/** When a schedule runs, in one of its four forms. */
export type Runs =
  | { once: Moment }
  | { crontab: Crontab }
  /** A number is a time of day, in milliseconds since midnight. */
  | { days: Days; times: (number | SunTime)[] }
  | { days: Days; step: Step };

/** What a schedule means, with nothing left that depends on when it is read. */
export interface Terms {
  runs: Runs;
  zone: string;
  from?: Moment;
  until?: Moment;
  skip: Span[];
  position?: Position;
}

export function instantOf({ wall, offset }: Moment, zone: string): number {
  return offset === undefined ? instantOfWall(wall, zone) : wall - offset;
}

export function momentAt(instant: number, zone: string): Moment {
  const wall = wallAt(instant, zone);
  return { wall, hasTime: true, offset: instantsOfWall(wall, zone).length > 1 ? offsetMs(instant, zone) : undefined };
}

/** A step that fits the day can go by the clock. Any other is counted from a start. */
export const fitsTheDay = ({ everyMs }: Step): boolean => everyMs <= 12 * HOUR_MS && DAY_MS % everyMs === 0;

/** Whether a step is time that passes since `from`, whatever the clocks show. */
export function isCounted(step: Step, from: Moment | undefined): boolean {
  return !step.between && step.pastMs === undefined && (!fitsTheDay(step) || !!from?.hasTime);
}

/** As in crontab, "every hour between 09:00 and 17:00" names its times, while shorter steps follow the clock. */
export const namesItsTimes = ({ everyMs, between }: Step): boolean => !!between && everyMs % HOUR_MS === 0;
