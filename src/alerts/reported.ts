import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import type { Signal } from "../causes/plan.ts";
import type { Episode } from "../store/episodes.ts";

/** A `doubtful start` is a relapse, or else the late report of a second monitor, whose end will follow. */
export type Change = "start" | "doubtful start" | "end";

/** Two Prometheus servers see one episode start a little apart. */
const SAME_START_MS = MINUTE_MS;
/** For this long after an end, the same start may come from a second Alertmanager that lags. */
const LAG_MS = 5 * MINUTE_MS;

/**
 * How long a doubtful start waits for the end that would show it to be a late report. The monitor that reported the end
 * gets a short wait, as only a pair behind one address can lag behind itself.
 */
export function doubtMs({ report }: Signal, known: Episode | undefined): number {
  const isSameMonitor = report?.reporter !== undefined && report.reporter === known?.endedBy;
  return (isSameMonitor ? 3 : 20) * SECOND_MS;
}

/** A time in the future was stored under a wrong clock, and must not make its episode young for good. */
export const ageOf = (time: number, now: number): number => Math.abs(now - time);

/**
 * What a monitor's report means for its alert, whose latest episode is `known`. Undefined if it is no news. Monitors
 * repeat all that is firing, a pair of them sends everything twice, and a report may come late.
 */
export function reportedChange(signal: Signal, known: Episode | undefined, now: number): Change | undefined {
  const { isFiring, report: { startsAt, changedAt, isChange } = {} } = signal;
  if (!known) return isFiring ? "start" : "end";
  if (known.isResolvedByHand) return isFiring ? "start" : undefined;
  const { endsAt } = known;
  const lastChange = endsAt ?? known.startsAt;
  // A change that lies in the future came from a wrong clock, and overrules nothing.
  if (changedAt !== undefined && changedAt < lastChange && (lastChange < now + LAG_MS || changedAt > now + LAG_MS))
    return undefined;
  if (endsAt === undefined) {
    if (!isFiring) return "end";
    if (isChange && changedAt !== undefined && changedAt !== known.startsAt) return "start";
    return startsAt !== undefined && startsAt > known.startsAt + SAME_START_MS ? "start" : undefined;
  }
  const isLater = startsAt !== undefined && startsAt !== known.startsAt && startsAt >= endsAt;
  if (!isFiring) return isLater ? "end" : undefined;
  const isSure = startsAt === undefined || isLater || ageOf(known.postedAt, now) > LAG_MS;
  return isSure ? "start" : "doubtful start";
}
