import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import { isSmallStepBack, nextSlot, scheduleOf } from "../input/time/schedule.ts";
import type { Storage } from "../store/store.ts";
import { saveWithTimer } from "./changes.ts";
import { type Reminder, remindersIn } from "./reminder.ts";

const REMINDERS_PER_WRITE = 100;

/** Lets repeating reminders go on from now, after the clock has stepped back from `clockWasAt`. */
export async function followClockBack(store: Storage, clockWasAt: number, signal: AbortSignal): Promise<void> {
  for (let after: number | undefined = 0; after !== undefined && !signal.aborted; )
    after = await store.write(async (transaction): Promise<number | undefined> => {
      const page = await remindersIn(transaction.sql).page({ after, limit: REMINDERS_PER_WRITE });
      for (const reminder of page) {
        const [schedule, now] = [scheduleOf(reminder.spec), Date.now()];
        const dueAt = nextSlot(schedule, now);
        if (dueAt >= reminder.dueAt || isSmallStepBack(schedule, clockWasAt, now)) continue;
        const firedUntil = Math.max(reminder.firedUntil ?? 0, Math.min(clockWasAt, reminder.dueAt - 1));
        await saveWithTimer(transaction, { ...reminder, dueAt, firedUntil });
      }
      return page.at(-1)?.number;
    });
}

/**
 * A clock that was behind, as after a boot, may have been corrected by now. The runs that it jumped over have fired
 * before, so this gives the first run after them. Otherwise it is undefined.
 */
export function runAfterCorrection({ spec, dueAt, firedUntil = 0 }: Reminder, now: number): number | undefined {
  const wasJumpedOver = dueAt + CLOCK_TOLERANCE_MS < now && dueAt <= firedUntil && firedUntil <= now;
  return wasJumpedOver ? nextSlot(scheduleOf(spec), firedUntil) : undefined;
}
