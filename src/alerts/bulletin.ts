import { DAY_MS } from "../basics/time.ts";
import type { Cause, Sendable } from "../causes/cause.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";
import { nextReviewAt } from "./due.ts";
import { isFiring } from "./episode.ts";
import type { AlertOwner, EpisodeMemory } from "./owner.ts";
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
  readonly #reported: News[] = [];

  constructor(owner: AlertOwner, memory: EpisodeMemory, now: number) {
    this.#owner = owner;
    this.#memory = memory;
    this.#now = now;
  }

  #add(cause: Cause, episode: Episode, change: "start" | "reminder" | "end"): void {
    const { follow_ups = "post" } = this.#owner;
    const followsUp = change !== "start" && follow_ups !== "post" && !episode.isOneOfMany;
    if (change !== "end") {
      cause.origin = { ...cause.origin, urgent: true };
      cause.isFirst = !followsUp;
    }
    if (episode.isReported) this.#reported.push({ cause, episode, followsUp, isFiring: change !== "end" });
    this.causes.push(cause);
  }

  /** Tells the room what it has not heard: an end, a start, or both. `latest` is the cause of a signal that just came. */
  catchUp(row: EpisodeRow, latest?: Cause): void {
    const { key, episode } = row;
    const { untoldEnd } = episode;
    episode.untoldEnd = undefined;
    if (untoldEnd && !untoldEnd.isOnlyForCard) this.#add({ ...untoldEnd }, episode, "end");
    else if (untoldEnd && this.#owner.follow_ups === "card") this.causes.push(untoldEnd);
    if (!isFiring(episode) || episode.announcedAt !== undefined) return;

    const cause = { ...asPartOf(key, episode, latest ?? firingCauseOf(row)), id: episode.id };
    const mentioned = cause.kind === "notice" ? (cause.notify ?? []) : [];
    episode.rang = withRung(this.#owner.notify, mentioned);
    episode.announcedAt = episode.postedAt = this.#now;
    this.#add(cause, episode, "start");
  }

  remind(row: EpisodeRow, rings?: string[]): void {
    row.episode.postedAt = this.#now;
    this.#add({ ...reminderOf(row, this.#now), rings }, row.episode, "reminder");
  }

  /** Stores an episode, with a timer for what comes next. */
  keep({ key, episode }: EpisodeRow, dueAt = nextReviewAt(episode, this.#owner, this.#now)): void {
    this.#memory.setEpisode(key, episode, keepMsOf(episode));
    if (dueAt < Infinity) this.#memory.setTimer({ key: REVIEW_TIMER + episode.id, dueAt });
  }

  async finish(): Promise<Sendable[]> {
    if (this.#reported.length > 0) await calmStorm(this.#reported, this.#memory, this.#now);
    return this.causes;
  }
}
