import { MINUTE_MS } from "../../basics/time.ts";
import type { Services } from "../../services.ts";
import type { Job } from "../../sources/job.ts";
import { pruneStep } from "../../store/prune.ts";
import { forgetRequestsBefore } from "../../store/requests.ts";

const REST_MS = 10 * MINUTE_MS;
const STEPS_PER_RUN = 20;

export function pruneJob({ store, config: { limits, server } }: Services): Job {
  let dueAt = 0;
  return async (now) => {
    for (let step = 0; step < STEPS_PER_RUN && now >= dueAt; step += 1) {
      if (await pruneStep(store, now, limits.history)) continue;
      await store.write(({ sql }) => forgetRequestsBefore(sql, now - (server.keep_requests ? limits.kept_for : 0)));
      dueAt = now + Math.min(REST_MS, limits.history, limits.kept_for);
    }
  };
}
