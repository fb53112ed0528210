import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { at, textAt } from "../basics/json.ts";
import { formatInstant, HOUR_MS, MINUTE_MS } from "../basics/time.ts";
import { type Attempt, SendFailure } from "../outbox/sender.ts";
import { editedCause } from "../protocol/bundle.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import { type RoomEvent, timeline } from "./events.ts";
import { oneAtATime } from "./one-at-a-time.ts";
import { type Restarts, sendProbe } from "./restarts.ts";
import type { Session } from "./session.ts";

/** Beside the ciphertext, so that a device without its key can still tell that a message arrived. */
export const MARK_KEY = "causeway.mark";
export const markOf = (transactionId: string): string =>
  createHash("sha256").update(transactionId).digest("base64url").slice(0, 22);

/** How far the homeserver's clock may be behind ours without a search stopping too early. */
const CLOCK_SKEW_MS = 2 * HOUR_MS;
/** An event's age needs no agreement with the homeserver's clock, only between our own runs and replicas. */
const AGE_MARGIN_MS = 5 * MINUTE_MS;
/** How long a room is watched for a send that the homeserver may still be working on. */
const WATCH_MS = { least: 1000, most: 30_000 };
const LOOK_EVERY_MS = 1000;
const LOOK_AFTER_RESTART_EVERY_MS = 15_000;
const FIRST_PAGE = 20;
const MOST_REMEMBERED = 5000;

/** The account's events in one unbroken stretch of a room, up to its newest event at the last look. */
interface Stretch {
  /** It reaches back to before every attempt made at this time or later. */
  since: number;
  newestId: string | undefined;
  /** By the cause's id, or by the mark. */
  eventIds: Map<string, string>;
  /** It was watched for long enough to hold whatever an earlier process sent at this time or later. */
  settledSince: number;
}

/** What the next search for a message must still rule out. */
interface Doubt {
  /** Of the send that may arrive, and Infinity once none can. */
  sentAt: number;
  watchMs: number;
}

function isBefore(event: RoomEvent, { attemptedAt, after }: Attempt, now: number): boolean {
  if (event.event_id === after) return true;
  const age = at(event, "unsigned", "age");
  return typeof age === "number"
    ? now - age < attemptedAt - AGE_MARGIN_MS
    : event.origin_server_ts < attemptedAt - CLOCK_SKEW_MS;
}

/** Finds out whether one user's sends to one room arrived, reading no part of the room twice but for its newest page. */
export class AttemptSearch {
  readonly #session: Session;
  readonly #roomId: string;
  readonly #userId: string;
  readonly #restarts: Restarts;
  /** For the messages that this process has sent without an answer, or searched for in vain. */
  readonly #doubts = new Map<string, Doubt>();
  #stretch: Stretch | undefined;
  /** Two names of one room are two lanes, which must not extend the stretch at once. */
  readonly #inTurn = oneAtATime();

  constructor(session: Session, restarts: Restarts, roomId: string, userId: string) {
    this.#restarts = restarts;
    this.#session = session;
    this.#roomId = roomId;
    this.#userId = userId;
  }

  noteAnswer(id: string, eventId: string): void {
    this.#doubts.delete(id);
    this.#stretch?.eventIds.set(id, eventId);
    if (this.#stretch && this.#stretch.eventIds.size > MOST_REMEMBERED) this.#stretch = undefined;
  }

  noteNoAnswer(id: string, ranMs: number): void {
    const watchMs = Math.min(WATCH_MS.most, Math.max(WATCH_MS.least, 2 * ranMs));
    this.#doubts.set(id, { sentAt: Date.now() - ranMs, watchMs });
  }

  find(attempt: Attempt, transactionId: string): Promise<string | undefined> {
    return this.#inTurn(() => this.#find(attempt, markOf(transactionId)));
  }

  async #find(attempt: Attempt, mark: string): Promise<string | undefined> {
    const eventIn = ({ eventIds }: Stretch): string | undefined => eventIds.get(attempt.id) ?? eventIds.get(mark);
    const doubt = this.#doubts.get(attempt.id);
    const known = this.#stretch;
    if (known && !doubt && (eventIn(known) || known.settledSince <= attempt.attemptedAt)) return eventIn(known);

    const { sentAt, watchMs } = doubt ?? { sentAt: attempt.attemptedAt, watchMs: WATCH_MS.least };
    // Dendrite takes a retry for new while the first try runs, and shows an event only a moment after taking it.
    let stretch = await this.#watch(attempt, eventIn, watchMs);
    if (!eventIn(stretch)) {
      const restartedAt = await this.#restarts.after(sentAt);
      if (restartedAt !== undefined) {
        this.#doubts.set(attempt.id, { sentAt, watchMs: 0 });
        stretch = await this.#lookAfterRestart(attempt, restartedAt);
      }
      stretch.settledSince = Math.min(stretch.settledSince, sentAt);
    }
    if (eventIn(stretch)) this.#doubts.delete(attempt.id);
    else this.#doubts.set(attempt.id, { sentAt: Infinity, watchMs: 0 });
    return eventIn(stretch);
  }

  async #watch(attempt: Attempt, eventIn: (stretch: Stretch) => string | undefined, forMs: number): Promise<Stretch> {
    let stretch = await this.#look(attempt);
    // The time counts from an answer, since a homeserver that has just started may be catching up.
    const until = performance.now() + forMs;
    for (let isLast = forMs === 0; !isLast && !eventIn(stretch); ) {
      const leftMs = until - performance.now();
      isLast = leftMs <= LOOK_EVERY_MS;
      await sleep(Math.max(0, Math.min(LOOK_EVERY_MS, leftMs)));
      stretch = await this.#look(attempt);
    }
    return stretch;
  }

  /** Throws for as long as an interrupted event can still come. The room's other sources go on meanwhile. */
  async #lookAfterRestart(attempt: Attempt, restartedAt: number): Promise<Stretch> {
    const dueAt = restartedAt + this.#restarts.waitMs;
    const isOver = Date.now() >= dueAt && (await this.#wakeRoom(attempt, restartedAt));
    // A late event takes its place among those of its first send, where a look at what is new would miss it.
    this.#stretch = undefined;
    if (isOver) return this.#look(attempt);
    throw new SendFailure(
      "undecided",
      `Dendrite restarted during a send, and may still post it. So that nothing is repeated, its source waits for it until ${formatInstant(dueAt)} (matrix.wait_after_restart).`,
      Math.max(LOOK_EVERY_MS, Math.min(LOOK_AFTER_RESTART_EVERY_MS, dueAt - Date.now())),
    );
  }

  /** Dendrite leaves a quiet room's interrupted events until another comes. True once that one shows, after them. */
  async #wakeRoom(attempt: Attempt, restartedAt: number): Promise<boolean> {
    const mark = `restart-${restartedAt}`;
    await sendProbe(this.#session, this.#roomId, mark, { [MARK_KEY]: mark });
    const probeIn = ({ eventIds }: Stretch): string | undefined => eventIds.get(mark);
    return !!probeIn(await this.#watch(attempt, probeIn, WATCH_MS.least));
  }

  /** Reads back to the attempt, or to the last look if that reached far enough. */
  async #look(attempt: Attempt): Promise<Stretch> {
    const known = this.#stretch && this.#stretch.since <= attempt.attemptedAt ? this.#stretch : undefined;
    const since = attempt.attemptedAt;
    const read: Stretch = { since, newestId: undefined, eventIds: new Map(), settledSince: Infinity };
    for await (const events of timeline(this.#session, this.#roomId, { firstLimit: FIRST_PAGE })) {
      read.newestId ??= events[0]?.event_id;
      const own = events.filter(({ sender }) => sender === this.#userId);
      for (const { content, event_id } of own) {
        const key = textAt(content, MARK_KEY) ?? textAt(editedCause(content) ?? content, ORIGIN_KEY, "id");
        if (key) read.eventIds.set(key, event_id);
      }
      if (known && events.some(({ event_id }) => event_id === known.newestId)) {
        for (const [key, eventId] of read.eventIds) known.eventIds.set(key, eventId);
        return Object.assign(known, { newestId: read.newestId });
      }
      // Another server's clock may be far off, so one of its events alone doesn't end the search.
      const now = Date.now();
      const isOld = (event: RoomEvent): boolean => isBefore(event, attempt, now);
      if (own.some(isOld) || (events.length > 1 && events.every(isOld))) break;
    }
    this.#stretch = read;
    return read;
  }
}
