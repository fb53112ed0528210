import { memoised } from "../basics/memoised.ts";
import type { Labels } from "../causes/cause.ts";
import { nextSlot, parseSchedule } from "../input/time/schedule.ts";
import { type Globs, matcherOf } from "./matcher.ts";
import { quietUntil } from "./quiet.ts";
import type { Routing } from "./routes.ts";

/** Holds back a source's causes in one room. */
export interface Mute {
  id: string;
  /** The source's names for that room. */
  rooms: string[];
  match?: Globs;
  by: string;
  /** Unix milliseconds. */
  since: number;
  until: number;
}

/** What decides for how long a message is held. It is stored with the message, and judged again before its release. */
export interface HoldFacts {
  labels: Labels;
  /** When it was accepted. Its digest is the first after this time. */
  since: number;
  /** Its sender asked for it to be posted at this time. */
  at?: number;
  /** It is urgent, or about an alert, and so passes quiet hours. */
  isPressing?: true;
  /** It was worded for a digest. */
  isInDigest?: true;
  /** It is a reminder or a step of an escalation, which is needless once its alert is answered or over. */
  isNudge?: true;
}

export interface Hold {
  /** The reason that lasts longest. When it is over, another may have begun. */
  by: "at" | "mute" | "quiet" | "digest";
  /** Unix milliseconds. */
  until: number;
}

const matcherOfMute = memoised(({ match = {} }: Mute) => matcherOf(match));
const digestOf = memoised(({ digest = "", timezone = "UTC" }: Routing) => parseSchedule(digest, timezone));

/** Why a message must not go to this room now. Undefined if it may. */
export function holdOf(facts: HoldFacts, room: string, way: Routing, mutes: Mute[], now: number): Hold | undefined {
  const { labels, since, at, isPressing, isInDigest } = facts;
  let longest: Hold | undefined;
  const consider = (by: Hold["by"], until = now): void => {
    if (until > (longest?.until ?? now)) longest = { by, until };
  };
  consider("at", at);
  for (const mute of mutes) if (mute.rooms.includes(room) && matcherOfMute(mute)(labels)) consider("mute", mute.until);
  const digestAt = isInDigest && way.digest ? nextSlot(digestOf(way), Math.max(since, at ?? 0)) : Infinity;
  // After a digest's last run, nothing would ever release the message.
  if (digestAt < Infinity) consider("digest", digestAt);
  if (!isPressing && way.quiet?.length) consider("quiet", quietUntil(way.quiet, way.timezone ?? "UTC", now));
  return longest;
}
