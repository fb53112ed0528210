import { SECOND_MS } from "../basics/time.ts";
import type { Sendable } from "../causes/cause.ts";
import { isSignal, type Plan } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";
import { Bulletin, keepMsOf } from "./bulletin.ts";
import { hasUntold, isKnown, nextReviewAt } from "./due.ts";
import { episodeAfter } from "./episode.ts";
import type { AlertOwner, EpisodeMemory, Placer } from "./owner.ts";
import { ageOf } from "./reported.ts";

/** Longer than it takes every replica to learn that a pause is over. */
const PAUSE_RECHECK_MS = 2 * SECOND_MS;

function isDueAgain(episode: Episode, { remind_every = Infinity }: AlertOwner, now: number): boolean {
  const { isReported, answer, postedAt } = episode;
  return !!isReported && isKnown(episode) && !answer && ageOf(postedAt, now) >= remind_every;
}

/** Puts its cause in the place of each signal that is news, leaves the other signals out, and notes the episodes. */
export async function announceChanges(
  planned: Plan["causes"],
  owner: AlertOwner,
  memory: EpisodeMemory,
  place: Placer,
): Promise<Sendable[]> {
  const now = Date.now();
  const episodes = await memory.episodes(planned.filter(isSignal).map(({ key }) => key));
  const bulletin = new Bulletin(owner, memory, now, place);
  for (const signal of planned) {
    if (!isSignal(signal)) {
      bulletin.causes.push(signal);
      continue;
    }
    const { key } = signal;
    const episode = episodeAfter(signal, episodes.get(key), now);
    if (!episode) continue;
    episodes.set(key, episode);
    const row = { source: owner.name, key, episode };
    if (!owner.paused) {
      if (signal.isFiring && isDueAgain(episode, owner, now)) bulletin.remind(row);
      bulletin.catchUp(row, signal.isFiring ? signal.cause : undefined);
    }
    // The leader may have ended the pause already, and looked for what is untold before this is stored.
    const recheckAt = hasUntold(episode) ? now + PAUSE_RECHECK_MS : Infinity;
    bulletin.keep(row, Math.min(recheckAt, nextReviewAt(episode, owner, now)));
  }
  return withEachReadingOnce(await bulletin.finish());
}

/** The signals of one reading share its data, which the room gets once. */
function withEachReadingOnce(causes: Sendable[]): Sendable[] {
  const carried = new Set<object>();
  for (const cause of causes) {
    if (cause.kind !== "notice" || !cause.alertIds || !cause.properties) continue;
    if (carried.has(cause.properties)) cause.properties = undefined;
    else carried.add(cause.properties);
  }
  return causes;
}

/** Notes the episodes whose start made no message, because the source's template gave no words for it. */
export async function noteLeftOut(
  causes: Sendable[],
  messages: { id: string }[],
  memory: EpisodeMemory,
): Promise<void> {
  const posted = new Set(messages.map(({ id }) => id));
  const keys = causes.flatMap((cause) => ("id" in cause && cause.id && !posted.has(cause.id) && cause.alertKey) || []);
  if (keys.length === 0) return;
  for (const [key, episode] of await memory.episodes(keys))
    if (episode && !posted.has(episode.id)) memory.setEpisode(key, { ...episode, isLeftOut: true }, keepMsOf(episode));
}
