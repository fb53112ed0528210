/**
 * Milliseconds on a clock that only moves forward, whatever is done to the time of day. Use it for every age, pause
 * and time-out within a process. Its values mean nothing to another process, so they are never stored.
 */
export function monotonicNow(): number {
  return performance.now();
}

/** How far the clocks of two replicas may differ. A stored time that is further ahead came from a wrong clock. */
export const CLOCK_TOLERANCE_MS = 60_000;
