import { DAY_MS } from "../basics/time.ts";
import type { Episode } from "../store/episodes.ts";
import type { AlertOwner, EscalationStep } from "./owner.ts";

/** An alert that is no longer repeated was silenced, or its end is not sent. */
const UNHEARD_MS = 2 * DAY_MS;

export const isUnheard = ({ seenAt = Infinity }: Episode, now: number): boolean => now - seenAt >= UNHEARD_MS;

/** Whether the room knows that it is firing, and it may still be brought up there. */
const isLive = (episode: Episode, now: number): boolean =>
  episode.announcedAt !== undefined && !episode.isLeftOut && !isUnheard(episode, now);

export const snoozeEndOf = ({ answer }: Episode): number => (answer?.forMs ? answer.at + answer.forMs : Infinity);

/** A monitor's alert is reminded of when the monitor repeats it, and not by a timer. */
export function reminderAt(episode: Episode, { remind_every = Infinity }: AlertOwner, now: number): number {
  if (!isLive(episode, now) || episode.answer || episode.isReported) return Infinity;
  return episode.postedAt + remind_every;
}

/** The step that rings next. Steps with the same `after` are one step. */
export function nextStep(
  episode: Episode,
  { escalate = [] }: AlertOwner,
  now: number,
): (EscalationStep & { dueAt: number }) | undefined {
  const left = escalate.filter(({ after }) => after > (episode.escalatedMs ?? 0));
  if (left.length === 0 || episode.wasAnswered || !isLive(episode, now)) return undefined;
  const after = Math.min(...left.map((step) => step.after));
  const notify = left.flatMap((step) => (step.after === after ? step.notify : []));
  return { after, notify: [...new Set(notify)], dueAt: (episode.announcedAt ?? now) + after };
}

export function hasUntold({ untoldEnd, endsAt, pending, announcedAt }: Episode): boolean {
  return untoldEnd !== undefined || (endsAt === undefined && !pending && announcedAt === undefined);
}

/** When the passing of time next changes something about an episode. Infinity if it never does. */
export function nextReviewAt(episode: Episode, owner: AlertOwner, now: number): number {
  const { pending, endsAt } = episode;
  if (pending) return pending.since + pending.forMs;
  if (endsAt !== undefined || owner.paused) return Infinity;
  const stepAt = nextStep(episode, owner, now)?.dueAt ?? Infinity;
  return Math.min(snoozeEndOf(episode), reminderAt(episode, owner, now), stepAt);
}

/** A time that was stored while the clock ran ahead would put off all that counts from it. */
export function withoutFutureTimes(episode: Episode, now: number): Episode {
  const { postedAt, announcedAt, pending, answer } = episode;
  if (Math.max(postedAt, announcedAt ?? 0, pending?.since ?? 0, answer?.at ?? 0) <= now) return episode;
  return {
    ...episode,
    postedAt: Math.min(postedAt, now),
    announcedAt: announcedAt && Math.min(announcedAt, now),
    pending: pending && { ...pending, since: Math.min(pending.since, now) },
    answer: answer && { ...answer, at: Math.min(answer.at, now) },
  };
}
