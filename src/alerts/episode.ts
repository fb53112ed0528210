import { MINUTE_MS } from "../basics/time.ts";
import type { Signal } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";

export type Change = "start" | "end" | "reminder";

/** Two Prometheus servers see one episode start a little apart. */
const SAME_START_MS = MINUTE_MS;
/** For this long after an end, the same start is a second Alertmanager that lags, and not a relapse. */
const LAG_MS = 5 * MINUTE_MS;

/** A time in the future was stored under a wrong clock, and must not make its episode young for good. */
export const ageOf = (time: number, now: number): number => Math.abs(now - time);

export const ifOpen = (episode?: Episode): Episode | undefined => (episode?.endsAt === undefined ? episode : undefined);

/** Monitors repeat all that is firing, a pair of them sends everything twice, and a report may come late. */
function reportedChange({ isFiring, report }: Signal, known: Episode | undefined, now: number): Change | undefined {
  const { startsAt, changedAt } = report ?? {};
  if (!known) return isFiring ? "start" : "end";
  const { endsAt } = known;
  const lastChange = endsAt ?? known.startsAt;
  // A change that lies in the future came from a wrong clock, and overrules nothing.
  if (changedAt !== undefined && changedAt < lastChange && (lastChange < now + LAG_MS || changedAt > now + LAG_MS))
    return undefined;
  if (endsAt === undefined) {
    if (!isFiring) return "end";
    return startsAt !== undefined && startsAt > known.startsAt + SAME_START_MS ? "start" : undefined;
  }
  const isLater = startsAt !== undefined && startsAt !== known.startsAt && startsAt >= endsAt;
  if (!isFiring) return isLater ? "end" : undefined;
  return startsAt === undefined || isLater || ageOf(known.postedAt, now) > LAG_MS ? "start" : undefined;
}

/** What a signal means for its alert, whose latest episode is `known`. Undefined if it is no news. */
export function changeIn(
  signal: Signal,
  known: Episode | undefined,
  now: number,
  remindMs = Infinity,
): Change | undefined {
  const open = ifOpen(known);
  if (!signal.report) return signal.isFiring === !!open ? undefined : signal.isFiring ? "start" : "end";
  const isReminder = open && signal.isFiring && ageOf(open.postedAt, now) >= remindMs;
  return reportedChange(signal, known, now) ?? (isReminder ? "reminder" : undefined);
}

/** Undefined where the signal is about no episode that is open or has just ended. */
export function episodeAfter(
  change: Change | undefined,
  { isFiring, report, isRepeated, cause, subject, state, reason }: Signal,
  known: Episode | undefined,
  now: number,
): Episode | undefined {
  const { startsAt, changedAt = now } = report ?? {};
  const open = ifOpen(known);
  if (!change && !(open && isFiring)) return undefined;
  const latest = { subject, state, reason, seenAt: isRepeated ? now : undefined };
  if (open && change === "end") return { ...open, postedAt: now, endsAt: changedAt };
  if (open && change !== "start")
    return { ...open, ...latest, subject: report ? open.subject : subject, postedAt: change ? now : open.postedAt };
  const endsAt = isFiring ? undefined : changedAt;
  return { ...latest, startsAt: startsAt ?? changedAt, endsAt, postedAt: now, about: cause.origin?.about };
}
