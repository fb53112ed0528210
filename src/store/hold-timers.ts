import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import type { Timer } from "../causes/plan.ts";

/** A transaction. */
type HasTimers = { timers: { set(source: string, timer: Timer): void } };

/** The keys of the timers that release a source's held messages. */
export const HOLD_TIMERS = {
  /** Is due when the first of its holds ends. */
  end: ":holds",
  /** Each of these has all of its held messages judged again. */
  change: ":holds changed",
  secondLook: ":holds changed earlier",
};

/** Another replica learns of a change up to half a second late, and holds messages by the old rules until then. */
const SECOND_LOOK_MS = 2000;

/** Call in the write that changes what holds a source's messages. The leader then judges all of them again. */
export function reconsiderHolds({ timers }: HasTimers, source: string): void {
  const now = Date.now();
  // It is due at once also for a replica whose clock is a little behind.
  timers.set(source, { key: HOLD_TIMERS.change, dueAt: now - CLOCK_TOLERANCE_MS });
  timers.set(source, { key: HOLD_TIMERS.secondLook, dueAt: now + SECOND_LOOK_MS });
}
