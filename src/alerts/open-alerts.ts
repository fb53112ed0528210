import { DAY_MS } from "../basics/time.ts";
import type { OpenAlert } from "../sources/kind-admin.ts";
import type { Storage } from "../store/store.ts";

/** An alert that is no longer repeated was silenced, or its end is not sent. */
const UNHEARD_MS = 2 * DAY_MS;

/** By source, as the console shows them. */
export async function openAlerts({ episodes }: Storage): Promise<Map<string, OpenAlert[]>> {
  const bySource = new Map<string, OpenAlert[]>();
  for (const { source, key, episode } of await episodes.open()) {
    const { subject, state = "firing", reason, startsAt, seenAt = Infinity } = episode;
    if (Date.now() - seenAt >= UNHEARD_MS) continue;
    if (!bySource.has(source)) bySource.set(source, []);
    bySource.get(source)?.push({ key, subject, state, reason, since: startsAt, isWell: false });
  }
  return bySource;
}
