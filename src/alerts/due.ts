import { DAY_MS } from "../basics/time.ts";
import type { AlertPlace } from "../causes/cause.ts";
import type { EscalationStep } from "../routing/routes.ts";
import type { Episode } from "../store/episodes.ts";
import type { AlertOwner } from "./owner.ts";
import { placesOf, wayIn } from "./places.ts";

/** An alert that is no longer repeated was silenced, or its end is not sent. */
const UNHEARD_MS = 2 * DAY_MS;

export const isUnheard = ({ seenAt = Infinity }: Episode, now: number): boolean => now - seenAt >= UNHEARD_MS;

/** Whether a room has had its start. A start that is held has reached no room yet. */
export const isKnown = (episode: Episode): boolean =>
  (episode.places ?? [episode]).some(({ announcedAt }) => announcedAt !== undefined);

/** Whether a room knows that it is firing, and it may still be brought up there. */
const isLive = (episode: Episode, now: number): boolean =>
  isKnown(episode) && !episode.isLeftOut && !isUnheard(episode, now);

export const snoozeEndOf = ({ answer }: Episode): number => (answer?.forMs ? answer.at + answer.forMs : Infinity);

/** A monitor's alert is reminded of when the monitor repeats it, and not by a timer. */
export function reminderAt(episode: Episode, { remind_every = Infinity }: AlertOwner, now: number): number {
  if (!isLive(episode, now) || episode.answer || episode.isReported) return Infinity;
  return episode.postedAt + remind_every;
}

export type DueStep = EscalationStep & { dueAt: number; rooms: string[] };

function stepIn({ room, announcedAt, escalatedMs = 0 }: AlertPlace, episode: Episode, owner: AlertOwner): DueStep[] {
  const left = (wayIn(room, episode, owner).escalate ?? []).filter(({ after }) => after > escalatedMs);
  if (left.length === 0 || announcedAt === undefined) return [];
  const after = Math.min(...left.map((step) => step.after));
  const notify = left.flatMap((step) => (step.after === after ? step.notify : []));
  return [{ after, notify: [...new Set(notify)], dueAt: announcedAt + after, rooms: [room] }];
}

/** The step that rings next, with all rooms that share it. Steps with the same `after` are one step. */
export function nextStep(episode: Episode, owner: AlertOwner, now: number): DueStep | undefined {
  if (episode.wasAnswered || !(owner.escalate ?? owner.routes?.[0]) || !isLive(episode, now)) return undefined;
  const steps = placesOf(episode, owner).flatMap((place) => stepIn(place, episode, owner));
  const [first] = steps.toSorted((one, other) => one.dueAt - other.dueAt);
  const isSame = ({ after, dueAt, notify }: DueStep): boolean =>
    after === first?.after && dueAt === first.dueAt && notify.join() === first.notify.join();
  return first && { ...first, rooms: steps.filter(isSame).flatMap(({ rooms }) => rooms) };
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
  const { postedAt, announcedAt, places, pending, answer } = episode;
  const announced = [episode, ...(places ?? [])].map((each) => each.announcedAt ?? 0);
  if (Math.max(postedAt, ...announced, pending?.since ?? 0, answer?.at ?? 0) <= now) return episode;
  return {
    ...episode,
    postedAt: Math.min(postedAt, now),
    announcedAt: announcedAt && Math.min(announcedAt, now),
    places: places?.map((place) => ({ ...place, announcedAt: place.announcedAt && Math.min(place.announcedAt, now) })),
    pending: pending && { ...pending, since: Math.min(pending.since, now) },
    answer: answer && { ...answer, at: Math.min(answer.at, now) },
  };
}
