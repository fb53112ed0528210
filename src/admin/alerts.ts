import { type Answer, answering } from "../alerts/answer.ts";
import { isUnheard } from "../alerts/due.ts";
import { ifOpen } from "../alerts/episode.ts";
import { DAY_MS, SECOND_MS } from "../basics/time.ts";
import { duration } from "../input/settings/values.ts";
import type { Poster } from "../pipeline/submission.ts";
import type { Services } from "../services.ts";
import { alertHooksOf } from "../sources/source.ts";
import type { Episode, EpisodePage, EpisodeRow } from "../store/episodes.ts";

export const snoozeLength = duration.refine(
  (ms) => Number.isNaN(ms) || (ms >= SECOND_MS && ms <= 30 * DAY_MS),
  "must be between 1s and 30d.",
);

/** A source, or Causeway itself. Undefined for a source that is broken or gone. */
export function ownerNamed({ sources, trouble }: Services, name: string): Poster | undefined {
  return name === trouble.name ? trouble : sources.get(name);
}

/** A monitor doesn't repeat an alert that a snooze has silenced, so that alert stays listed. */
function isListed(episode: Episode, now: number): boolean {
  return !!ifOpen(episode) && (!isUnheard(episode, now) || !!episode.answer?.forMs);
}

/** The open alerts, oldest first. Pending alerts and those of paused sources are among them. */
export async function listAlerts({ store }: Services, page: EpisodePage = {}): Promise<EpisodeRow[]> {
  const { limit = Infinity } = page;
  const listed: EpisodeRow[] = [];
  for (let { after } = page; ; ) {
    const rows = await store.episodes.open({ ...page, after });
    for (const row of rows) if (isListed(row.episode, Date.now())) listed.push(row);
    if (rows.length < limit || listed.length >= limit) return listed.slice(0, limit);
    after = rows.at(-1)?.episode.id;
  }
}

export interface AlertId {
  source: string;
  id: string;
}

/**
 * Answers those of the alerts that take the answer, and says whether each owner's rooms get a message about it.
 * A second call with the same `key` changes nothing, and says what the first call said.
 */
export async function answerAlerts(
  services: Services,
  alerts: AlertId[],
  answer: Answer,
  key?: string,
): Promise<{ isPosted: boolean }> {
  let isPosted = true;
  for (const name of new Set(alerts.map(({ source }) => source))) {
    const owner = ownerNamed(services, name);
    if (!owner) continue;
    const ids = alerts.flatMap(({ source, id }) => (source === name ? id : []));
    const planner = answering(ids, answer, owner, alertHooksOf(owner));
    const [{ receipt }] = await services.pipeline.accept(owner, [planner], { key, isOwn: true });
    isPosted &&= receipt.ids.length > 0;
  }
  return { isPosted };
}
