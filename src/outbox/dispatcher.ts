import { monotonicNow } from "../basics/clock.ts";
import { messageOf } from "../basics/refusal.ts";
import { DAY_MS } from "../basics/time.ts";
import type { ClaimedMessage } from "../store/claims.ts";
import type { Storage } from "../store/store.ts";
import { AccountThrottle, stopsAccount } from "./account-throttle.ts";
import { backoffMs } from "./backoff.ts";
import type { Outcome } from "./composing-sender.ts";
import { DeadLetterPolicy } from "./dead-letter-policy.ts";
import { LaneQueue } from "./lane-queue.ts";
import { LaneSender } from "./lane-sender.ts";
import { type ActiveLane, PressingLanes } from "./pressing-lanes.ts";
import { ResultRecorder } from "./result-recorder.ts";
import { RoomHistory } from "./room-history.ts";
import { type Sender, SendFailure } from "./sender.ts";
import type { Traffic } from "./traffic.ts";
import type { TwinLanes } from "./twin-lanes.ts";

interface DispatcherParts {
  store: Storage;
  sender: Sender;
  traffic: Traffic;
  historyMs?: number;
  backoff?: (failures: number) => number;
  handsOver?: TwinLanes["handsOver"];
}

const LONGEST_TIMER_MS = 60_000;
/** Limits `expect`, so that a flood of duplicate requests doesn't cause a flood of reads of room state. */
const EXPECT_EVERY_MS = 100;
/**
 * A turn is usually one message. With more than `lanes` lanes, turns are so far apart that each would need a new commit
 * and a new read of the room. Then a turn sends several messages, for as long as they go quickly.
 */
const CROWD = { lanes: 128, messagesPerTurn: 16, msPerTurn: 50, claimsAhead: 16 };

/** Decides whose turn it is. Sources take turns unless one has precedence, and each room has one request in flight. */
export class Dispatcher {
  readonly #parts: Required<DispatcherParts>;
  readonly #results: ResultRecorder;
  readonly #history: RoomHistory;
  readonly #throttle: AccountThrottle;
  readonly #deadLetters: DeadLetterPolicy;
  readonly #lanes = new LaneQueue<ActiveLane>();
  readonly #pressing: PressingLanes;
  readonly #turnsByRoom = new Map<string, Promise<void>>();
  /** The channel of each room's last send, if that send worked. */
  readonly #lastChannels = new Map<string, string>();
  #timer: NodeJS.Timeout | undefined;
  #expectedAt = -Infinity;
  #stopped = false;

  constructor(parts: DispatcherParts) {
    this.#parts = { backoff: backoffMs, historyMs: 30 * DAY_MS, handsOver: async () => false, ...parts };
    this.#results = new ResultRecorder(parts.store);
    this.#history = new RoomHistory(this.#parts);
    this.#throttle = new AccountThrottle(this.#parts.backoff);
    this.#deadLetters = new DeadLetterPolicy(parts.sender);
    this.#pressing = new PressingLanes(parts.store, this.#lanes);
  }

  /** Starts reading the state of idle rooms while their next message is still on its way to the disk. */
  expect(rooms: string[], receivedAt: number): void {
    if (this.#stopped || this.#lanes.roomCount > 0 || monotonicNow() - this.#expectedAt < EXPECT_EVERY_MS) return;
    this.#expectedAt = monotonicNow();
    for (const room of rooms) {
      // The send meets any failure again, and handles it.
      if (this.#lastChannels.has(room)) this.#parts.sender.channelTo(room, receivedAt).catch(() => {});
    }
  }

  /** Says that these lanes may have something to send. */
  wake(source: string, rooms: string[]): void {
    let [isNew, isBackingOff] = [false, false];
    this.#pressing.noteChange();
    const { isRingWaiting } = this.#pressing;
    for (const room of rooms) {
      const known = this.#lanes.get(source, room);
      known?.laneSender.wake();
      isBackingOff ||= !!known?.failures;
      if (known) continue;
      isNew = true;
      const parts = { ...this.#parts, results: this.#results, history: this.#history, isRingWaiting };
      const laneSender = new LaneSender({ source, room }, parts);
      this.#lanes.add({ source, room, laneSender, failures: 0, notBefore: 0 });
    }
    // An urgent message ends its lane's pause. A lane that doesn't pause learns of it at the next send.
    if (isBackingOff && !this.#stopped && monotonicNow() >= this.#throttle.pausedUntil)
      void this.#pressing.catchUp()?.then(() => this.#startTurns());
    if (isNew || this.#pressing.hasRings) this.#startTurns();
  }

  /** Finds what an earlier run, another replica or a command left in the store for Matrix. */
  async scan(): Promise<void> {
    for (const { name, source, room } of await this.#parts.store.messages.laneCounts("room")) {
      if (name === "waiting") this.wake(source, [room]);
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
    const now = monotonicNow();
    const dueAt = now < this.#throttle.pausedUntil ? this.#throttle.pausedUntil : this.#startDueTurns(now);
    if (dueAt !== Infinity) this.#timer = setTimeout(() => this.#startTurns(), Math.min(LONGEST_TIMER_MS, dueAt - now));
  }

  /** Returns when the next lane that is backing off becomes due. */
  #startDueTurns(now: number): number {
    // Once every room is busy the search ends, however many sources still wait for those rooms.
    const mostTurns = Math.min(this.#throttle.parallelRooms, this.#lanes.roomCount);
    const foremost = this.#pressing.foremost(now);
    let dueAt = this.#pressing.nextDueAt(now);
    for (const lane of foremost ?? this.#lanes) {
      if (this.#turnsByRoom.size >= mostTurns) return Infinity;
      if (this.#turnsByRoom.has(lane.room) || lane.laneSender.isHeld) continue;
      if (lane.notBefore > now) dueAt = Math.min(dueAt, lane.notBefore);
      else this.#turnsByRoom.set(lane.room, this.#takeTurn(lane));
    }
    return dueAt;
  }

  async #takeTurn(lane: ActiveLane): Promise<void> {
    let message: ClaimedMessage | undefined;
    let keepsItsPlace = false;
    const { precedence } = lane.laneSender;
    lane.isInTurn = true;
    try {
      const most = this.#lanes.size > CROWD.lanes && this.#throttle.parallelRooms > 1 ? CROWD.messagesPerTurn : 1;
      if (most > 1 && !lane.laneSender.hasClaims) this.#claimBehind(lane);
      let endsAt: number | undefined;
      for (let sent = 0; sent < most; sent++) {
        message = await lane.laneSender.next(this.#lastChannels.get(lane.room), most);
        this.#pressing.review(lane);
        if (message) await this.#pressing.catchUp();
        keepsItsPlace = !!message && this.#mustYield(lane, precedence);
        if (keepsItsPlace) break;
        const outcome = message && !this.#stopped ? await lane.laneSender.deliver(message) : undefined;
        if (!message || !outcome) break;
        this.#settle(lane, message, outcome);
        message = undefined;
        endsAt ??= monotonicNow() + CROWD.msPerTurn;
        if (!lane.laneSender.hasClaims || monotonicNow() > endsAt || this.#throttle.parallelRooms === 1) break;
      }
    } catch (error) {
      keepsItsPlace = error instanceof SendFailure && error.kind === "rate_limited";
      if (!this.#stopped) await this.#failed(lane, message, error);
    }
    lane.isInTurn = false;
    if (!keepsItsPlace) {
      this.#lanes.remove(lane);
      this.#pressing.remove(lane);
      if (lane.laneSender.hasWork) this.#lanes.add(lane);
    }
    if (lane.laneSender.hasWork) this.#pressing.review(lane);
    this.#turnsByRoom.delete(lane.room);
    this.#startTurns();
  }

  /** Whether something must go before the message that a lane has claimed, in a turn that it got for this precedence. */
  #mustYield(lane: ActiveLane, precedence: number): boolean {
    return lane.laneSender.precedence > precedence || lane.laneSender.isOvertaken || this.#pressing.outranks(lane);
  }

  /** Lets the room's next lanes claim their messages now, so that one commit serves all of them. */
  #claimBehind(first: ActiveLane): void {
    const now = monotonicNow();
    let left = CROWD.claimsAhead;
    for (const lane of this.#lanes) {
      if (left-- === 0) return;
      if (lane !== first && lane.room === first.room && lane.notBefore <= now)
        lane.laneSender.claimAhead(this.#lastChannels.get(lane.room), CROWD.messagesPerTurn);
    }
  }

  /** `reason` is for an outcome without an event. */
  #settle(lane: ActiveLane, { channel, alerts }: ClaimedMessage, outcome: Outcome, reason = ""): void {
    const { members, eventId, also } = outcome;
    const { source, room } = lane;
    const { traffic } = this.#parts;
    lane.failures = 0;
    if (outcome.isNeedless) {
      this.#results.record({ settlements: members.map(({ seq }) => ({ seq, state: "replaced" })), also });
      return;
    }
    if (eventId === undefined) {
      this.#results.record({ settlements: members.map(({ seq }) => ({ seq, state: "dead", reason })), also });
      for (const { id } of members) traffic.emit("dead", { source, room, id }, reason);
      return;
    }
    this.#lastChannels.set(room, channel);
    this.#history.posted(room, eventId);
    const settlements = members.map(({ seq }) => ({ seq, state: "posted" as const, eventId }));
    const isAwaited = alerts !== null || outcome.tellsOfAlerts;
    this.#results.record({ settlements, also }, isAwaited ? "now" : lane.laneSender.hasWork ? "later" : "soon");
    this.#throttle.passed();
    this.#pressing.passed();
    this.#deadLetters.passed(room);
    for (const { id, received_at } of members) traffic.emit("posted", { source, room, id }, eventId, received_at);
  }

  async #failed(lane: ActiveLane, message: ClaimedMessage | undefined, error: unknown): Promise<void> {
    const { source, room } = lane;
    const failure = error instanceof SendFailure ? error : new SendFailure("room_closed", messageOf(error));
    this.#throttle.failed(failure);
    this.#lastChannels.delete(room);
    // Trouble of our own, such as a full disk, says nothing about the message.
    const reason = message && failure === error && (await this.#deadLetters.reasonToGiveUp(lane, message.seq, failure));
    if (message && reason) {
      try {
        const outcome = await lane.laneSender.giveUp(message);
        if (outcome) this.#settle(lane, message, outcome, reason);
        else this.#deadLetters.retrying(lane);
        lane.failures = 0;
        return;
      } catch {
        // The room or the disk can't be asked just now, so the message waits like any other that failed.
        this.#deadLetters.retrying(lane);
      }
    }
    if (failure.kind !== "rate_limited") {
      lane.failures += 1;
      lane.notBefore = monotonicNow() + (failure.retryAfterMs ?? this.#parts.backoff(lane.failures));
      this.#pressing.failed(lane, stopsAccount(failure));
    }
    this.#parts.traffic.emit("failed", { source, room, id: message?.id }, failure);
  }
}
