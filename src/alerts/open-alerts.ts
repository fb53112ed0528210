import type { OpenAlert } from "../sources/kind-admin.ts";
import type { Episode } from "../store/episodes.ts";
import type { Storage } from "../store/store.ts";
import { isUnheard } from "./due.ts";
import { isFiring } from "./episode.ts";

export function stateOf({ pending, answer }: Episode): "pending" | "firing" | "acknowledged" | "snoozed" {
  if (pending) return "pending";
  return !answer ? "firing" : answer.forMs ? "snoozed" : "acknowledged";
}

/** By source, as the console shows them. */
export async function openAlerts({ episodes }: Storage): Promise<Map<string, OpenAlert[]>> {
  const bySource = new Map<string, OpenAlert[]>();
  for (const { source, key, episode } of await episodes.open()) {
    const { subject, state = "firing", reason, startsAt } = episode;
    if (!isFiring(episode) || isUnheard(episode, Date.now())) continue;
    if (!bySource.has(source)) bySource.set(source, []);
    bySource.get(source)?.push({ key, subject, state, reason, since: startsAt, isWell: false });
  }
  return bySource;
}
