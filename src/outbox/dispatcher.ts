import { messageOf } from "../basics/refusal.ts";
import { DAY_MS } from "../basics/time.ts";
import { isForwardSource } from "../store/forward-lanes.ts";
import type { ClaimedMessage, Lane } from "../store/message-writer.ts";
import type { Storage } from "../store/store.ts";
import { AccountThrottle } from "./account-throttle.ts";
import { backoffMs } from "./backoff.ts";
import { DeadLetterPolicy } from "./dead-letter-policy.ts";
import { LaneQueue } from "./lane-queue.ts";
import { LaneSender, type Outcome } from "./lane-sender.ts";
import { ResultRecorder } from "./result-recorder.ts";
import { type Sender, SendFailure } from "./sender.ts";
import type { Activity } from "./traffic.ts";

interface ActiveLane extends Lane {
  laneSender: LaneSender;
  failures: number;
  notBefore: number;
}

export interface DispatcherParts {
  store: Storage;
  sender: Sender;
  activity: Activity;
  historyMs?: number;
  backoff?: (failures: number) => number;
}

const LONGEST_TIMER_MS = 60_000;
/** A flood of requests that turn out to be duplicates must not become one of reads. */
const EXPECT_EVERY_MS = 100;
/**
 * A turn is one message. Among this many lanes it comes so rarely that each would begin with a commit and a read of the
 * room, so it is several, for as long as they go quickly.
 */
const CROWD = { lanes: 128, messagesPerTurn: 16, msPerTurn: 50, claimsAhead: 16 };

/** Decides whose turn it is. Sources take turns, and each room has one request in flight. */
export class Dispatcher {
  readonly #parts: Required<DispatcherParts>;
  readonly #results: ResultRecorder;
  readonly #throttle: AccountThrottle;
  readonly #deadLetters: DeadLetterPolicy;
  readonly #lanes = new LaneQueue<ActiveLane>();
  readonly #turnsByRoom = new Map<string, Promise<void>>();
  /** For each room whose last send worked. */
  readonly #lastRoutes = new Map<string, string>();
  #timer: NodeJS.Timeout | undefined;
  #expectedAt = 0;
  #stopped = false;

  constructor(parts: DispatcherParts) {
    this.#parts = { backoff: backoffMs, historyMs: 30 * DAY_MS, ...parts };
    this.#results = new ResultRecorder(parts.store);
    this.#throttle = new AccountThrottle(this.#parts.backoff);
    this.#deadLetters = new DeadLetterPolicy(parts.sender);
  }

  /** Starts reading the state of idle rooms while their next message is still on its way to the disk. */
  expect(rooms: string[], receivedAt: number): void {
    if (this.#stopped || this.#lanes.roomCount > 0 || receivedAt - this.#expectedAt < EXPECT_EVERY_MS) return;
    this.#expectedAt = receivedAt;
    for (const room of rooms) {
      // The send meets any failure again, and handles it.
      if (this.#lastRoutes.has(room)) this.#parts.sender.route(room, receivedAt).catch(() => {});
    }
  }

  /** Says that these lanes may have something to send. */
  wake(source: string, rooms: string[]): void {
    let isNew = false;
    for (const room of rooms) {
      const known = this.#lanes.get(source, room);
      known?.laneSender.wake();
      if (known) continue;
      isNew = true;
      const laneSender = new LaneSender({ source, room }, { ...this.#parts, results: this.#results });
      this.#lanes.add({ source, room, laneSender, failures: 0, notBefore: 0 });
    }
    if (isNew) this.#startTurns();
  }

  /** Finds what an earlier run, another replica or a command left in the store for Matrix. */
  async scan(): Promise<void> {
    for (const { name, source, room } of await this.#parts.store.messages.laneCounts()) {
      if (name === "waiting" && !isForwardSource(source)) this.wake(source, [room]);
    }
  }

  /** Starts nothing more, and resolves when the requests in flight have ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await Promise.all(this.#turnsByRoom.values());
    await this.#results.close();
  }

  #startTurns(): void {
    clearTimeout(this.#timer);
    if (this.#stopped || this.#lanes.roomCount === 0) return;
    const now = Date.now();
    const dueAt = now < this.#throttle.pausedUntil ? this.#throttle.pausedUntil : this.#startDueTurns(now);
    if (dueAt !== Infinity) this.#timer = setTimeout(() => this.#startTurns(), Math.min(LONGEST_TIMER_MS, dueAt - now));
  }

  /** Returns when the next lane that is backing off becomes due. */
  #startDueTurns(now: number): number {
    // Once every room is busy the search ends, however many sources still wait for those rooms.
    const mostTurns = Math.min(this.#throttle.parallelRooms, this.#lanes.roomCount);
    let dueAt = Infinity;
    for (const lane of this.#lanes) {
      if (this.#turnsByRoom.size >= mostTurns) return Infinity;
      if (this.#turnsByRoom.has(lane.room)) continue;
      if (lane.notBefore > now) dueAt = Math.min(dueAt, lane.notBefore);
      else this.#turnsByRoom.set(lane.room, this.#takeTurn(lane));
    }
    return dueAt;
  }

  async #takeTurn(lane: ActiveLane): Promise<void> {
    let message: ClaimedMessage | undefined;
    let keepsItsPlace = false;
    try {
      const most = this.#lanes.size > CROWD.lanes && this.#throttle.parallelRooms > 1 ? CROWD.messagesPerTurn : 1;
      if (most > 1 && !lane.laneSender.hasClaims) this.#claimBehind(lane);
      let endsAt: number | undefined;
      for (let sent = 0; sent < most; sent++) {
        message = await lane.laneSender.next(this.#lastRoutes.get(lane.room), most);
        const outcome = message && !this.#stopped ? await lane.laneSender.deliver(message) : undefined;
        if (!message || !outcome) break;
        this.#settle(lane, message, outcome);
        message = undefined;
        endsAt ??= Date.now() + CROWD.msPerTurn;
        if (!lane.laneSender.hasClaims || Date.now() > endsAt || this.#throttle.parallelRooms === 1) break;
      }
    } catch (error) {
      keepsItsPlace = error instanceof SendFailure && error.kind === "rate_limited";
      if (!this.#stopped) await this.#failed(lane, message, error);
    }
    if (!keepsItsPlace) {
      this.#lanes.remove(lane);
      if (lane.laneSender.hasWork) this.#lanes.add(lane);
    }
    this.#turnsByRoom.delete(lane.room);
    this.#startTurns();
  }

  /** A room's lanes go one after the other, and would otherwise each wait for a commit of their own. */
  #claimBehind(first: ActiveLane): void {
    const now = Date.now();
    let left = CROWD.claimsAhead;
    for (const lane of this.#lanes) {
      if (left-- === 0) return;
      if (lane !== first && lane.room === first.room && lane.notBefore <= now)
        lane.laneSender.claimAhead(this.#lastRoutes.get(lane.room), CROWD.messagesPerTurn);
    }
  }

  /** `reason` is for an outcome without an event. */
  #settle(lane: ActiveLane, { route }: ClaimedMessage, { members, eventId, also }: Outcome, reason = ""): void {
    const { source, room } = lane;
    const { activity } = this.#parts;
    lane.failures = 0;
    if (eventId === undefined) {
      this.#results.record({ settlements: members.map(({ seq }) => ({ seq, state: "dead", reason })), also });
      for (const { id } of members) activity.emit("dead", { source, room, id }, reason);
      return;
    }
    this.#lastRoutes.set(room, route);
    const settlements = members.map(({ seq }) => ({ seq, state: "posted" as const, eventId }));
    this.#results.record({ settlements, also }, { moreFollow: lane.laneSender.hasWork });
    this.#throttle.passed();
    this.#deadLetters.passed(room);
    for (const { id, received_at } of members) activity.emit("posted", { source, room, id }, eventId, received_at);
  }

  async #failed(lane: ActiveLane, message: ClaimedMessage | undefined, error: unknown): Promise<void> {
    const { source, room } = lane;
    const failure = error instanceof SendFailure ? error : new SendFailure("room_closed", messageOf(error));
    this.#throttle.failed(failure);
    this.#lastRoutes.delete(room);
    // Trouble of our own, such as a full disk, says nothing about the message.
    const reason = message && failure === error && (await this.#deadLetters.reasonToGiveUp(lane, message.seq, failure));
    if (message && reason) {
      try {
        const outcome = await lane.laneSender.giveUp(message);
        if (outcome) this.#settle(lane, message, outcome, reason);
        else this.#deadLetters.retrying(lane);
        return;
      } catch {
        // The room or the disk can't be asked just now, so the message waits like any other that failed.
        this.#deadLetters.retrying(lane);
      }
    }
    if (failure.kind !== "rate_limited") {
      lane.failures += 1;
      lane.notBefore = Date.now() + (failure.retryAfterMs ?? this.#parts.backoff(lane.failures));
    }
    this.#parts.activity.emit("failed", { source, room, id: message?.id }, failure);
  }
}
