import { DAY_MS } from "../basics/time.ts";
import type { Cause, Sendable } from "../causes/cause.ts";
import type { Plan, Signal, SourceMemory } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";
import { type Change, changeIn, episodeAfter, ifOpen } from "./episode.ts";
import { calmStorm, type News } from "./storm.ts";

export interface EpisodeMemory extends SourceMemory {
  episodes(keys: string[]): Promise<Map<string, Episode | undefined>>;
  setEpisode(key: string, episode: Episode, keepMs: number): void;
}

export interface AlertSettings {
  follow_ups?: string;
  remind_every?: number;
}

/** How long an episode is kept after its last signal. An ended one matters only to a monitor, which may repeat it. */
const KEEP_MS = { reported: 90 * DAY_MS, open: 365 * DAY_MS, ended: DAY_MS };

export const isSignal = (each: Sendable | Signal): each is Signal => each.kind === "signal";

/** A signal's cause as a part of its episode. The signal stays as it is, since a write may run twice. */
function causeOf({ cause, isFiring }: Signal, change: Change, episode: Episode, now: number): Cause {
  if (cause.kind !== "alert") return { ...cause };
  const lastedMs = change === "start" ? 0 : (episode.endsAt ?? now) - episode.startsAt;
  const origin = { ...cause.origin, about: episode.about, urgent: isFiring || undefined };
  return { ...cause, origin, lastedMs: lastedMs > 0 ? lastedMs : undefined };
}

/** Puts its cause in the place of each signal that is news, leaves the other signals out, and notes the episodes. */
export async function announceChanges(
  planned: Plan["causes"],
  { follow_ups = "post", remind_every }: AlertSettings,
  memory: EpisodeMemory,
): Promise<Sendable[]> {
  const now = Date.now();
  const episodes = await memory.episodes(planned.filter(isSignal).map(({ key }) => key));
  const causes: Sendable[] = [];
  const reported: News[] = [];
  const carried = new Set<object>();
  for (const signal of planned) {
    if (!isSignal(signal)) {
      causes.push(signal);
      continue;
    }
    const known = episodes.get(signal.key);
    const change = changeIn(signal, known, now, remind_every);
    const episode = episodeAfter(change, signal, known, now);
    if (!episode) continue;
    episodes.set(signal.key, episode);
    memory.setEpisode(signal.key, episode, KEEP_MS[signal.report ? "reported" : signal.isFiring ? "open" : "ended"]);
    if (!change) continue;

    const cause = causeOf(signal, change, episode, now);
    const followsUp = change !== "start" && follow_ups !== "post" && !!ifOpen(known) && !known?.isOneOfMany;
    cause.isFirst = signal.isFiring && !followsUp;
    // The signals of one reading share its data, which the room gets once.
    if (cause.kind === "notice" && cause.properties) {
      if (carried.has(cause.properties)) cause.properties = undefined;
      else carried.add(cause.properties);
    }
    if (signal.report) reported.push({ cause, episode, followsUp });
    causes.push(cause);
  }
  if (reported.length > 0) await calmStorm(reported, memory, now);
  return causes;
}
