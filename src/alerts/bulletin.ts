import { DAY_MS } from "../basics/time.ts";
import type { AlertPlace, Cause, Sendable } from "../causes/cause.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";
import { orderCharts, type Start } from "./chart-order.ts";
import { nextReviewAt } from "./due.ts";
import { isFiring } from "./episode.ts";
import type { AlertOwner, EpisodeMemory, Placer } from "./owner.ts";
import { audienceOf, placesOf, wayIn } from "./places.ts";
import { calmStorm, type News } from "./storm.ts";
import { asPartOf, firingCauseOf, reminderOf } from "./wording.ts";

/** The key of an episode's timer is this and its id. */
export const REVIEW_TIMER = ":alert ";

/** How long an episode is kept after its last change. An ended one matters only to a monitor, which may repeat it. */
const KEEP_MS = { reported: 90 * DAY_MS, open: 365 * DAY_MS, ended: DAY_MS };

export function keepMsOf({ isReported, endsAt, untoldEnd }: Episode): number {
  return KEEP_MS[isReported ? "reported" : endsAt === undefined || untoldEnd ? "open" : "ended"];
}

export function withRung(rang: string[] = [], rung: string[]): string[] | undefined {
  const users = [...new Set([...rang, ...rung])].filter((each) => each !== "room");
  return users.length > 0 ? users : undefined;
}

/** What one plan tells the room about alerts. Its methods change the episodes that they are given. */
export class Bulletin {
  readonly causes: Sendable[] = [];
  readonly #owner: AlertOwner;
  readonly #memory: EpisodeMemory;
  readonly #now: number;
  readonly #place: Placer;
  /** By audience. A storm in one room must not take the ring of an alert that goes to another. */
  readonly #calmed = new Map<string, News[]>();
  readonly #starts: Start[] = [];

  constructor(owner: AlertOwner, memory: EpisodeMemory, now: number, place: Placer) {
    this.#place = place;
    this.#owner = owner;
    this.#memory = memory;
    this.#now = now;
  }

  #add(cause: Cause, episode: Episode, change: "start" | "reminder" | "end"): void {
    const owner = this.#owner;
    const told = { ...episode, announcedAt: 0, cause: cause.address?.start, places: cause.address?.places };
    const isLinked = ({ room }: AlertPlace): boolean => (wayIn(room, told, owner).follow_ups ?? "post") !== "post";
    const followsUp = change !== "start" && !episode.isOneOfMany && placesOf(told, owner).some(isLinked);
    if (change !== "end") {
      cause.origin = { ...cause.origin, urgent: true };
      cause.isFirst = !followsUp;
    }
    this.causes.push(cause);
    // Where a backlog keeps its order, a device's alerts each ring as they always have.
    if (!episode.isReported && !owner.urgent_first) return;
    const [audience, news] = [audienceOf(told, owner), { cause, episode, followsUp, isFiring: change !== "end" }];
    if (!this.#calmed.get(audience)?.push(news)) this.#calmed.set(audience, [news]);
  }

  /** Tells the room what it has not heard: an end, a start, or both. `latest` is the cause of a signal that just came. */
  catchUp(row: EpisodeRow, latest?: Cause): void {
    const { key, episode } = row;
    const { untoldEnd } = episode;
    episode.untoldEnd = undefined;
    if (untoldEnd && !untoldEnd.isOnlyForCard) this.#add({ ...untoldEnd }, episode, "end");
    else if (untoldEnd) this.causes.push(untoldEnd);
    if (!isFiring(episode) || episode.announcedAt !== undefined) return;

    const [firing, now] = [latest ?? firingCauseOf(row), this.#now];
    const placed = this.#place({ ...firing, origin: { ...firing.origin, urgent: true } } as Cause);
    const notified = placed.flatMap(({ room }) => wayIn(room, episode, this.#owner).notify ?? []);
    episode.rang = withRung(notified, firing.kind === "notice" ? (firing.notify ?? []) : []);
    episode.announcedAt = episode.postedAt = now;
    if (!this.#owner.followsItsRooms) {
      episode.places = placed.map(({ room, isHeld }) => ({ room, announcedAt: isHeld ? undefined : now }));
      episode.isLeftOut = placed.length === 0 || undefined;
    }
    const cause = { ...asPartOf(key, episode, firing), id: episode.id };
    this.#add(cause, episode, "start");
    this.#starts.push({ ...row, cause });
  }

  remind(row: EpisodeRow, alsoRings?: string[]): void {
    row.episode.postedAt = this.#now;
    this.#add({ ...reminderOf(row, this.#now), alsoRings }, row.episode, "reminder");
  }

  /** Stores an episode, with a timer for what comes next. */
  keep({ key, episode }: EpisodeRow, dueAt = nextReviewAt(episode, this.#owner, this.#now)): void {
    this.#memory.setEpisode(key, episode, keepMsOf(episode));
    if (dueAt < Infinity) this.#memory.setTimer({ key: REVIEW_TIMER + episode.id, dueAt });
  }

  async finish(): Promise<Sendable[]> {
    for (const [audience, news] of this.#calmed) {
      await calmStorm(news, audience, this.#memory, this.#now);
      // A reminder that joins a storm leaves its thread, and its card must still learn that a snooze is over.
      for (const { cause, followsUp } of news)
        if (followsUp && cause.isOneOfMany) this.causes.push({ ...cause, isOneOfMany: false, isOnlyForCard: true });
    }
    if (this.#starts.length > 0) await orderCharts(this.#starts, this.#owner, this.#memory, this.#now);
    return this.causes;
  }
}
