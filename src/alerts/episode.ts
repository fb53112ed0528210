import { newId } from "../basics/ids.ts";
import type { Cause } from "../causes/cause.ts";
import type { Signal } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";
import { type Change, doubtMs, reportedChange } from "./reported.ts";
import { asPartOf, supersededCard } from "./wording.ts";

const MOST_EARLIER_STARTS = 5;

export const ifOpen = (episode?: Episode): Episode | undefined => (episode?.endsAt === undefined ? episode : undefined);

export const isFiring = (episode?: Episode): boolean => !!ifOpen(episode) && !episode?.pending;

function changeIn(signal: Signal, known: Episode | undefined, now: number): Change | undefined {
  if (signal.report) return reportedChange(signal, known, now);
  if (signal.isFiring) return ifOpen(known) ? undefined : "start";
  return ifOpen(known) && !(signal.isInBetween && isFiring(known)) ? "end" : undefined;
}

/** The room is to hear `cause`, unless it never heard of the start. Only what tells a repeat from news is kept. */
export function ended(key: string, episode: Episode, cause: Cause, endsAt: number, now: number): Episode {
  const { id, startsAt, postedAt, announcedAt, isOneOfMany, isReported, earlierStarts, untoldEnd } = episode;
  const end = announcedAt === undefined ? untoldEnd : asPartOf(key, episode, cause, endsAt - startsAt);
  return {
    id,
    startsAt,
    endsAt,
    postedAt: end ? now : postedAt,
    isOneOfMany,
    isReported,
    earlierStarts,
    untoldEnd: end,
  };
}

/** What the latest firing signal says. Its reading is left out, since the room gets that once and now. */
function latestIn({ isRepeated, cause, subject, state, reason, matchers }: Signal, now: number): Partial<Episode> {
  const kept = cause.kind === "notice" ? { ...cause, properties: undefined } : cause;
  return { subject, state, reason, matchers, cause: kept, seenAt: isRepeated ? now : undefined };
}

function begun(signal: Signal, known: Episode | undefined, forMs: number | undefined, now: number): Episode {
  const { key, report, observedAt, cause } = signal;
  const startsAt = report?.startsAt ?? report?.changedAt ?? now;
  return {
    ...latestIn(signal, now),
    id: newId(now),
    startsAt,
    postedAt: now,
    about: cause.origin?.about,
    isReported: report && true,
    earlierStarts: report && known && [known.startsAt, ...(known.earlierStarts ?? [])].slice(0, MOST_EARLIER_STARTS),
    pending: forMs ? { since: now, forMs, observedAt } : undefined,
    untoldEnd: known?.untoldEnd ?? (known?.announcedAt === undefined ? undefined : supersededCard(key, known)),
  };
}

function continued(signal: Signal, open: Episode, now: number): Episode {
  const next = { ...open, ...latestIn(signal, now), subject: signal.report ? open.subject : signal.subject };
  const { pending } = open;
  if (!pending) return next;
  const observedMs = (signal.observedAt ?? 0) - (pending.observedAt ?? Infinity);
  return Math.max(now - pending.since, observedMs) >= pending.forMs ? { ...next, pending: undefined } : next;
}

/** How an alert stands after a signal, whether or not the room may hear of it. Undefined if nothing has changed. */
export function episodeAfter(signal: Signal, known: Episode | undefined, now: number): Episode | undefined {
  const { key, cause, report } = signal;
  const open = ifOpen(known);
  const change = changeIn(signal, known, now);
  if (!change) return open && signal.isFiring ? continued(signal, open, now) : undefined;
  if (change === "start") return begun(signal, known, signal.forMs, now);
  if (change === "doubtful start")
    return {
      ...begun(signal, known, undefined, now),
      pending: { since: now, forMs: doubtMs(signal, known), doubted: known },
    };
  if (open?.pending?.doubted) return { ...open.pending.doubted, untoldEnd: open.untoldEnd };
  const endsAt = report?.changedAt ?? now;
  if (open) return { ...ended(key, open, cause, endsAt, now), endedBy: report?.reporter };
  // A monitor may report an end whose start Causeway missed. That is news too, and goes its own way.
  const missed = { ...begun(signal, known, undefined, now), announcedAt: now, isOneOfMany: true };
  const { untoldEnd, ...over } = ended(key, missed, cause, endsAt, now);
  return { ...over, endedBy: report?.reporter, untoldEnd: untoldEnd && { ...untoldEnd, address: undefined } };
}
