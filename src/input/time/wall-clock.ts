import { DAY_MS, offsetMs } from "../../basics/time.ts";

// A wall time is numbered as if it were UTC, where no clock ever changes. A day is the wall time of its midnight.

export const wallAt = (instant: number, zone: string): number => instant + offsetMs(instant, zone);
export const dayOf = (wall: number): number => Math.floor(wall / DAY_MS) * DAY_MS;

/** The instants at which the clocks show a wall time: none if they skip it, and two if they repeat it. */
export function instantsOfWall(wall: number, zone: string): number[] {
  const candidates = new Set([wall - offsetMs(wall - DAY_MS, zone), wall - offsetMs(wall + DAY_MS, zone)]);
  return [...candidates].filter((instant) => wallAt(instant, zone) === wall);
}

/** A wall time that the clocks skip is taken as that much after the change, and one that they repeat as the first. */
export function instantOfWall(wall: number, zone: string): number {
  return instantsOfWall(wall, zone)[0] ?? wall - offsetMs(wall - DAY_MS, zone);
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

/** Wall times that come again and again. */
export interface WallPattern {
  /** The first wall time after this one. It is Infinity if there is none. */
  nextWall(after: number): number;
  /** Runs once for each wall time, however the clocks change. */
  isFixedTime: boolean;
}

/**
 * The first slot after an instant. As in crontab, a fixed time that the clocks skip runs right after the change and
 * one that they repeat runs the first time, while any other pattern follows the clock.
 */
export function nextOnClock({ nextWall, isFixedTime }: WallPattern, zone: string, after: number): number {
  let [from, offset] = [after, offsetMs(after, zone)];
  for (let offsetSince = after; ; ) {
    const wall = nextWall(from + offset);
    // Even after the last wall time, clocks that go back within a day can show some of them again.
    const change = nextClockChange(zone, offsetSince, wall === Infinity ? from + DAY_MS : wall - offset);
    if (change === undefined) {
      if (wall === Infinity || !isFixedTime || !isRepeatedWallTime(wall - offset, zone)) return wall - offset;
      from = offsetSince = wall - offset;
    } else {
      offset = offsetMs(change, zone);
      if (isFixedTime && wall < change + offset) return change;
      [from, offsetSince] = [change - 1, change];
    }
  }
}
