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

/** How fast one audience has been told of alerts. */
interface Pace {
  /** When the latest messages about alerts were posted, and when those were that are firing. */
  postedAt: number[];
  firedAt: number[];
  rangAt: number;
  /** What has rung since the last quiet minute: the highest severity, and the first few topics. */
  severity: number;
  topics: string[];
}

/** More alerts than `MOST_ALONE` within `STORM_MS` are a storm. */
export const MOST_ALONE = 10;
export const STORM_MS = MINUTE_MS;
const STORM_RINGS_EVERY_MS = 10 * MINUTE_MS;
/** Once so many topics have rung, or come together, another topic is nothing special. */
const MOST_TOPICS = 5;
const SEVERITIES = [
  /^(?:warn|minor|medium|average|p3)/i,
  /^(?:err|major|high|p2)/i,
  /^(?:crit|page|fatal|emerg|disaster|p[01])/i,
];

const severityOf = ({ origin }: Cause): number =>
  SEVERITIES.findIndex((each) => each.test(origin?.alert?.severity ?? ""));

/** The end of a snooze is a topic of its own, as the person who snoozed is waiting for it. */
const topicOf = ({ origin, alsoRings }: Cause): string => hashOf(`${origin?.alert?.name} ${alsoRings}`).slice(0, 8);

/**
 * In a storm one alert rings, and the rest share events. An alert of another name or a higher severity still rings, and
 * an end still follows up on a start that stands alone.
 */
export async function calmStorm(news: News[], audience: string, memory: SourceMemory, now: number): Promise<void> {
  const key = `pace of alerts ${hashOf(audience)}`;
  const stored = await memory.get<Pace>(key);
  const recent = (times: number[] = []): number[] => times.filter((time) => ageOf(time, now) < STORM_MS);
  const firing = news.filter(({ isFiring }) => isFiring);
  const postedAt = [...recent(stored?.postedAt), ...news.map(() => now)];
  const firedAt = [...recent(stored?.firedAt), ...firing.map(() => now)];
  const goesOn = stored && firedAt.length > firing.length;
  let { rangAt, severity, topics } = goesOn ? stored : { rangAt: 0, severity: -1, topics: [] as string[] };
  const hasFewTopics = new Set([...topics, ...firing.map(({ cause }) => topicOf(cause))]).size <= MOST_TOPICS;
  for (const { cause, episode, followsUp, isFiring } of news) {
    const isNew = severityOf(cause) > severity || (hasFewTopics && !topics.includes(topicOf(cause)));
    const hasRung = !isNew && ageOf(rangAt, now) < STORM_RINGS_EVERY_MS;
    cause.isOneOfMany = isFiring ? firedAt.length > MOST_ALONE && hasRung : postedAt.length > MOST_ALONE && !followsUp;
    if (!followsUp) episode.isOneOfMany = cause.isOneOfMany;
    if (!isFiring || cause.isOneOfMany) continue;
    rangAt = now;
    severity = Math.max(severity, severityOf(cause));
    topics = [...new Set([...topics, topicOf(cause)])].slice(0, MOST_TOPICS);
  }
  const pace: Pace = {
    postedAt: postedAt.slice(-MOST_ALONE),
    firedAt: firedAt.slice(-MOST_ALONE),
    rangAt,
    severity,
    topics,
  };
  await memory.set(key, pace, DAY_MS);
}
