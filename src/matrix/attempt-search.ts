import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { at, type JsonObject, textAt } from "../basics/json.ts";
import { DAY_MS, formatInstant, HOUR_MS, MINUTE_MS } from "../basics/time.ts";
import { oneAtATime } from "../basics/turns.ts";
import { type Arrival, type Attempt, type Bound, SendFailure } from "../outbox/sender.ts";
import { cardEditId, causesIn } from "../protocol/bundle.ts";
import { CHART_KEY, ORIGIN_KEY } from "../protocol/types.ts";
import { type RoomEvent, timeline } from "./events.ts";
import { type Restarts, sendProbe } from "./restarts.ts";
import type { Session } from "./session.ts";

/** A mark is a hash of the transaction id. It is sent unencrypted, so a search finds the event without its key. */
export const MARK_KEY = "causeway.mark";
export const markOf = (transactionId: string): string =>
  createHash("sha256").update(transactionId).digest("base64url").slice(0, 22);
/** Holds the first 8 characters of the mark of each other message in a bundle or an edit, joined. */
const EARLIER_MARKS_KEY = "causeway.earlier_marks";
const SHORT_MARKS = /.{8}/g;
const shortMarkOf = (transactionId: string): string => markOf(transactionId).slice(0, 8);

export function marksOf(transactionId: string, earlier: string[]): JsonObject {
  return { [MARK_KEY]: markOf(transactionId), [EARLIER_MARKS_KEY]: earlier.map(shortMarkOf).join("") || undefined };
}

/** The marks or ids of the messages that an event holds. */
function keysIn(content: JsonObject): string[] {
  const mark = textAt(content, MARK_KEY);
  if (mark) return [mark, ...(textAt(content, EARLIER_MARKS_KEY)?.match(SHORT_MARKS) ?? [])];
  const ofCard = cardEditId(content);
  if (ofCard) return [ofCard];
  return (content[CHART_KEY] ? [content] : causesIn(content)).flatMap((cause) => textAt(cause, ORIGIN_KEY, "id") ?? []);
}

/** How far the homeserver's clock may be behind ours without a search stopping too early. */
const CLOCK_SKEW_MS = 2 * HOUR_MS;
/** An event's age needs no agreement with the homeserver's clock, only between our own runs and replicas. */
const AGE_MARGIN_MS = 5 * MINUTE_MS;
/** An attempt that seems older than this was stamped by a wrong clock, or ours is wrong now. */
const OLDEST_ATTEMPT_MS = 180 * DAY_MS;
/** Where a clock may mislead, so many events are read before any time ends a search. */
const EVENTS_READ_IN_DOUBT = 1000;
/** How long a room is watched for a send that the homeserver may still be working on. */
const WATCH_MS = { least: 1000, most: 30_000 };
const LOOK_EVERY_MS = 1000;
const LOOK_AFTER_RESTART_EVERY_MS = 15_000;
const FIRST_PAGE = 20;
const MOST_REMEMBERED = 5000;

/** The account's events in one unbroken stretch of a room, up to its newest event at the last look. */
interface Stretch {
  /** It reaches back as far as this. */
  bound: Bound;
  newestId: string | undefined;
  /** By the cause's id, or by the mark. */
  eventIds: Map<string, string>;
  /** What each event relates to. */
  relations: Map<string, string | undefined>;
  /** It was watched for long enough to hold whatever an earlier process sent at this time or later. */
  settledSince: number;
}

/** What the next search for a message must still rule out. */
interface Doubt {
  /** When the unanswered send left: the homeserver's run if known, else the time. Infinity once it can't arrive. */
  sentAt: number;
  watchMs: number;
}

function eventIdIn({ eventIds }: Stretch, id: string, transactionId: string): string | undefined {
  return eventIds.get(id) ?? eventIds.get(markOf(transactionId)) ?? eventIds.get(shortMarkOf(transactionId));
}

function reaches({ bound, eventIds }: Stretch, { attemptedAt, after }: Bound): boolean {
  if (bound.after === after) return bound.attemptedAt <= attemptedAt;
  return after !== undefined && [...eventIds.values()].includes(after);
}

function isBefore(event: RoomEvent, attemptedAt: number, now: number): boolean {
  const age = at(event, "unsigned", "age");
  return typeof age === "number"
    ? now - age < attemptedAt - AGE_MARGIN_MS
    : event.origin_server_ts < attemptedAt - CLOCK_SKEW_MS;
}

/** Whether a search can end with this page, which brings the events read to `count`. */
function isFarEnough({ attemptedAt, after }: Bound, page: RoomEvent[], own: RoomEvent[], count: number): boolean {
  if (page.some(({ event_id }) => event_id === after)) return true;
  const now = Date.now();
  const isPlausible = attemptedAt <= now + MINUTE_MS && attemptedAt > now - OLDEST_ATTEMPT_MS;
  // An event is a surer bound than a time, but in a busy room it can lie very far back.
  if ((after || !isPlausible) && count < EVENTS_READ_IN_DOUBT) return false;
  if (!isPlausible) return !after;
  // Another server's clock may be far off, so one of its events alone doesn't end the search.
  const isOld = (event: RoomEvent): boolean => isBefore(event, attemptedAt, now);
  return own.some(isOld) || (page.length > 1 && page.every(isOld));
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

  noteNoAnswer(id: string, ranMs: number, run?: number): void {
    const watchMs = Math.min(WATCH_MS.most, Math.max(WATCH_MS.least, 2 * ranMs));
    this.#doubts.set(id, { sentAt: run ?? Date.now() - ranMs, watchMs });
  }

  find(attempt: Attempt, transactionId: string): Promise<string | undefined> {
    return this.#inTurn(() => this.#find(attempt, transactionId));
  }

  /** Reads the room once, without waiting for sends that may still run. */
  async arrivals(bound: Bound): Promise<(id: string, transactionId: string) => Arrival | undefined> {
    const stretch = await this.#inTurn(() => this.#look(bound));
    return (id, transactionId) => {
      const eventId = eventIdIn(stretch, id, transactionId);
      return eventId ? { eventId, relatesTo: stretch.relations.get(eventId) } : undefined;
    };
  }

  async #find(attempt: Attempt, transactionId: string): Promise<string | undefined> {
    const eventIn = (stretch: Stretch): string | undefined => eventIdIn(stretch, attempt.id, transactionId);
    const doubt = this.#doubts.get(attempt.id);
    const known = this.#stretch;
    const firstSentAt = attempt.run ?? attempt.attemptedAt;
    if (known && !doubt && (eventIn(known) || (known.settledSince <= firstSentAt && reaches(known, attempt))))
      return eventIn(known);

    const { sentAt, watchMs } = doubt ?? { sentAt: firstSentAt, watchMs: WATCH_MS.least };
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
    const until = monotonicNow() + forMs;
    for (let isLast = forMs === 0; !isLast && !eventIn(stretch); ) {
      const leftMs = until - monotonicNow();
      isLast = leftMs <= LOOK_EVERY_MS;
      await sleep(Math.max(0, Math.min(LOOK_EVERY_MS, leftMs)));
      stretch = await this.#look(attempt);
    }
    return stretch;
  }

  /** Throws for as long as an interrupted event can still come. The room's other sources go on meanwhile. */
  async #lookAfterRestart(attempt: Attempt, restartedAt: number): Promise<Stretch> {
    const dueAt = restartedAt + this.#restarts.waitMs;
    const isOver = Date.now() >= dueAt && (await this.#wakeRoom(attempt));
    // A late event takes its place among those of its first send, where a look at what is new would miss it.
    this.#stretch = undefined;
    if (isOver) return this.#look(attempt);
    throw new SendFailure(
      "undecided",
      `The outcome of a send is unknown, and Dendrite has since forgotten its transactions, as after a restart. It may still post the message. So that nothing is repeated, its source waits for it until ${formatInstant(dueAt)} (matrix.wait_after_restart).`,
      Math.max(LOOK_EVERY_MS, Math.min(LOOK_AFTER_RESTART_EVERY_MS, dueAt - Date.now())),
    );
  }

  /** Dendrite leaves a quiet room's interrupted events until another comes. True once our probe shows. */
  async #wakeRoom(attempt: Attempt): Promise<boolean> {
    const mark = `restart-${this.#restarts.run}`;
    await sendProbe(this.#session, this.#roomId, mark, { [MARK_KEY]: mark });
    const probeIn = ({ eventIds }: Stretch): string | undefined => eventIds.get(mark);
    return !!probeIn(await this.#watch(attempt, probeIn, WATCH_MS.least));
  }

  /** Reads back to the attempt, or to the last look if that reached far enough. */
  async #look(bound: Bound): Promise<Stretch> {
    const known = this.#stretch && reaches(this.#stretch, bound) ? this.#stretch : undefined;
    const read: Stretch = {
      bound,
      newestId: undefined,
      eventIds: new Map(),
      relations: known?.relations ?? new Map(),
      settledSince: Infinity,
    };
    let count = 0;
    for await (const events of timeline(this.#session, this.#roomId, { firstLimit: FIRST_PAGE })) {
      read.newestId ??= events[0]?.event_id;
      const own = events.filter(({ sender }) => sender === this.#userId);
      for (const { content, event_id } of own) {
        for (const key of keysIn(content)) read.eventIds.set(key, event_id);
        read.relations.set(event_id, textAt(content, "m.relates_to", "event_id"));
      }
      if (known && events.some(({ event_id }) => event_id === known.newestId)) {
        for (const [key, eventId] of read.eventIds) known.eventIds.set(key, eventId);
        return Object.assign(known, { newestId: read.newestId });
      }
      count += events.length;
      if (isFarEnough(bound, events, own, count)) break;
    }
    this.#stretch = read;
    return read;
  }
}
