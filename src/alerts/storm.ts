import { hashOf } from "../basics/hash.ts";
import { DAY_MS, MINUTE_MS } from "../basics/time.ts";
import type { Cause } from "../causes/cause.ts";
import type { SourceMemory } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";
import { ageOf } from "./reported.ts";

/** A change that the room is about to hear of. */
export interface News {
  cause: Cause;
  episode: Episode;
  isFiring: boolean;
  /** It goes into the thread of its episode's start, or edits that message. */
  followsUp: boolean;
}

interface Pace {
  /** When the latest alerts were posted. */
  postedAt: number[];
  rangAt: number;
}

/** More alerts than `MOST_ALONE` within `STORM_MS` are a storm. */
export const MOST_ALONE = 10;
export const STORM_MS = MINUTE_MS;
const STORM_RINGS_EVERY_MS = 10 * MINUTE_MS;

/** In a storm one alert rings, and the rest share events. An end still follows up on a start that stands alone. */
export async function calmStorm(news: News[], audience: string, memory: SourceMemory, now: number): Promise<void> {
  const key = `pace of alerts ${hashOf(audience)}`;
  const pace = (await memory.get<Pace>(key)) ?? { postedAt: [], rangAt: 0 };
  const recent = pace.postedAt.filter((time) => ageOf(time, now) < STORM_MS);
  const isStorm = recent.length + news.length > MOST_ALONE;
  for (const { cause, episode, followsUp, isFiring } of news) {
    const hasRung = (recent.length > 0 || pace.rangAt === now) && ageOf(pace.rangAt, now) < STORM_RINGS_EVERY_MS;
    cause.isOneOfMany = isStorm && (isFiring ? hasRung : !followsUp);
    if (!followsUp) episode.isOneOfMany = cause.isOneOfMany;
    if (isFiring && !cause.isOneOfMany) pace.rangAt = now;
  }
  const postedAt = [...recent, ...news.map(() => now)].slice(-MOST_ALONE);
  await memory.set(key, { postedAt, rangAt: pace.rangAt } satisfies Pace, DAY_MS);
}
