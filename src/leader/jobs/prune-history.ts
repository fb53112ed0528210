import { monotonicNow } from "../../basics/clock.ts";
import { MINUTE_MS } from "../../basics/time.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/background.ts";
import { pruneStep } from "../../store/prune.ts";
import { forgetRequestsBefore } from "../../store/requests.ts";
import { CLOCK_ENTRY } from "../../store/store.ts";

const REST_MS = 10 * MINUTE_MS;
const STEPS_PER_RUN = 20;

export function pruneJob({ store, config: { limits, server } }: Services): Job {
  let dueAt = 0;
  const prune = async (now: number): Promise<void> => {
    const clock = store.clock.forPruning(limits.history);
    for (let step = 0; step < STEPS_PER_RUN && monotonicNow() >= dueAt; step += 1) {
      if (await pruneStep(store, Math.min(now, clock.time), limits.history)) continue;
      await store.write(async (transaction) => {
        await transaction.entries(CLOCK_ENTRY.namespace).set(CLOCK_ENTRY.key, clock);
        // Kept requests guard against no repeat, and may be private, so they go by the time of day.
        await forgetRequestsBefore(transaction.sql, now - (server.keep_requests ? limits.kept_for : 0));
      });
      dueAt = monotonicNow() + Math.min(REST_MS, limits.history, limits.kept_for);
    }
  };
  // On a full disk either may fail until the other has made space.
  return (now) => prune(now).finally(() => store.driver.space?.tidy());
}
