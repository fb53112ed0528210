import { monotonicNow } from "../../basics/clock.ts";
import { SECOND_MS } from "../../basics/time.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";
import { advanceMove, openMoves } from "../../store/move-orders.ts";
import type { Storage } from "../../store/store.ts";

/** Nothing is sent during a move, so a long one makes way after this time, and goes on in the next second. */
const LONGEST_PAUSE_MS = 2 * SECOND_MS;

/** Carries out the moves that a command or any replica has ordered. Only the leader knows which sends are under way. */
export function moveJob(
  { log }: Services,
  store: Storage,
  withoutSending: (work: () => Promise<void>) => Promise<void>,
): Job {
  let pausedLastTime = false;
  return async () => {
    const ids = pausedLastTime ? [] : await openMoves(store);
    pausedLastTime = ids.length > 0;
    if (ids.length === 0) return;
    await withoutSending(async () => {
      const until = monotonicNow() + LONGEST_PAUSE_MS;
      while (ids.length > 0 && monotonicNow() < until) {
        const order = await store.write((transaction) => advanceMove(transaction, ids[0] as string));
        if (order && !order.isDone) continue;
        ids.shift();
        if (!order) continue;
        const { source, from, to, moved, dropped } = order;
        log.info({ source, from, to, moved, dropped }, "Moved messages to another room");
      }
    });
  };
}
