import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import { factsOf } from "../outbox/holding.ts";
import { type HoldFacts, holdOf, type Mute } from "../routing/holds.ts";
import { routerOf } from "../routing/routes.ts";
import { kindRoutingOf, type Source } from "../sources/source.ts";
import type { HeldMessage, StoredHold } from "../store/held-messages.ts";
import type { Storage } from "../store/store.ts";

/** How things stood when a release began. All its messages are judged by these, so that none overtakes another. */
export interface Rules {
  /** Missing for a source that was removed or is broken. */
  source?: Source;
  isBroken: boolean;
  mutes: Mute[];
  now: number;
}

export type Renewal = Pick<StoredHold, "by" | "until" | "facts">;

/** `noticedAt` is when the leader first found that the message was accepted in the future. */
type DatedFacts = HoldFacts & { noticedAt?: number };

/**
 * A clock that ran ahead must not put a message off, so its times count from when that was noticed. The stored times
 * stay, since it may be the present clock that is wrong.
 */
function byPresentClock(facts: DatedFacts, now: number): DatedFacts {
  const { since, at } = facts;
  if (since <= now + CLOCK_TOLERANCE_MS) return facts;
  const noticedAt = Math.min(now, facts.noticedAt ?? now);
  return { ...facts, noticedAt, since: noticedAt, at: at && at - since + noticedAt };
}

/** A message that waited its turn has few labels. If those before it are held anew, it stays by what needs no labels. */
function withoutLabels({ source, mutes, ...rules }: Rules): Rules {
  const ofAll = mutes.filter(({ match = {} }) => Object.keys(match).length === 0);
  return { ...rules, source: source?.routes?.length ? undefined : source, mutes: ofAll };
}

/** Why a held message must wait longer. Undefined if it may go. */
export function judge(message: HeldMessage, rules: Rules): Renewal | undefined {
  const stored: DatedFacts | undefined = factsOf(message);
  if (!stored) return undefined;
  const { room, by, until } = message;
  const { source, isBroken, mutes, now } = by === "turn" ? withoutLabels(rules) : rules;
  // A broken source's settings can't be read, so what they said last still holds.
  if (isBroken && until > now && (by === "quiet" || by === "digest")) return message;
  const facts = byPresentClock(stored, now);
  const router = source && routerOf(source, () => kindRoutingOf(source));
  const hold = holdOf(facts, room, router?.destinationIn(room, facts.labels).way ?? { rooms: [] }, mutes, now);
  if (!hold) return undefined;
  const { noticedAt } = facts;
  const json = noticedAt === stored.noticedAt ? message.facts : JSON.stringify({ ...stored, noticedAt });
  return { by: hold.by, until: Math.ceil(hold.until), facts: json };
}

/** The reminders and steps of escalations whose alerts are all over or answered by now. */
export async function needlessNudges(
  { episodes }: Pick<Storage, "episodes">,
  messages: HeldMessage[],
): Promise<Set<HeldMessage>> {
  const nudges = messages.filter((message) => message.alerts !== null && factsOf(message)?.isNudge);
  const alertsOf = ({ alerts }: HeldMessage): string[] => alerts?.split(" ") ?? [];
  const open = await episodes.openByIds(nudges.flatMap(alertsOf));
  const unanswered = open.filter(({ episode }) => episode.endsAt === undefined && !episode.answer);
  const ids = new Set(unanswered.map(({ episode }) => episode.id));
  return new Set(nudges.filter((nudge) => !alertsOf(nudge).some((id) => ids.has(id))));
}
