import { monotonicNow } from "../basics/clock.ts";
import type { Lane } from "../store/lanes.ts";
import { PRECEDENCE } from "../store/precedence.ts";
import type { Storage } from "../store/store.ts";
import type { LaneQueue } from "./lane-queue.ts";
import type { LaneSender } from "./lane-sender.ts";

export interface ActiveLane extends Lane {
  laneSender: LaneSender;
  failures: number;
  notBefore: number;
  isInTurn?: boolean;
  /** It has no precedence until another lane has tried a send. */
  givesWay?: boolean;
  /** Another lane's send has passed since its failures began, so these are no outage. */
  failsAlone?: boolean;
}

/** In an outage, another lane gets every fifth try. Only that can show that an urgent message is itself the trouble. */
const TRIES_BEFORE_GIVING_WAY = 4;

/** Knows the lanes that go before the others, and those with a ring, for which the edits of cards wait. */
export class PressingLanes {
  readonly #store: Storage;
  readonly #all: LaneQueue<ActiveLane>;
  /** Whichever was served longest ago comes first. */
  readonly #ahead = new Set<ActiveLane>();
  readonly #ringing = new Set<ActiveLane>();
  #isOutdated = false;
  #reading: Promise<void> | undefined;

  constructor(store: Storage, all: LaneQueue<ActiveLane>) {
    this.#store = store;
    this.#all = all;
  }

  get hasRings(): boolean {
    return this.#ringing.size > 0;
  }

  /** A ring that can't be posted just now holds up nothing. One whose pause was ended is expected to pass. */
  readonly isRingWaiting = (): boolean => {
    for (const lane of this.#ringing) if (lane.failures === 0 || (lane.notBefore === 0 && !lane.givesWay)) return true;
    return false;
  };

  /** Says that messages were stored. The store is read only before the next send, so accepting pays nothing for it. */
  noteChange(): void {
    this.#isOutdated = true;
  }

  /** Learns what was stored before this call, by any replica. Undefined if there is nothing to learn. */
  catchUp(): Promise<void> | undefined {
    if (!this.#isOutdated) return this.#reading;
    this.#isOutdated = false;
    const reading = this.#read().finally(() => {
      if (this.#reading === reading) this.#reading = undefined;
    });
    this.#reading = reading;
    return reading;
  }

  async #read(): Promise<void> {
    // A failure is no reason to hold back a send. The next scan reads again.
    for (const { source, room, mark } of await this.#store.messages.laneMarks().catch(() => [])) {
      const lane = this.#all.get(source, room);
      if (!lane) continue;
      const before = lane.laneSender.precedence;
      lane.laneSender.mark(mark);
      // The message that the lane is pausing for may be at fault, and is no longer the next.
      if (lane.laneSender.precedence < before) lane.notBefore = 0;
      this.review(lane);
    }
  }

  /** Call when a lane's marks may have changed. */
  review(lane: ActiveLane): void {
    const { mayGoAhead, hasRing } = lane.laneSender;
    if (mayGoAhead) this.#ahead.add(lane);
    else this.#ahead.delete(lane);
    if (hasRing) this.#ringing.add(lane);
    else this.#ringing.delete(lane);
  }

  remove(lane: ActiveLane): void {
    this.#ahead.delete(lane);
    this.#ringing.delete(lane);
  }

  /** The lanes that all others wait for. A lane that is failing goes first too, but nobody waits for its turn to end. */
  foremost(now: number): ActiveLane[] | undefined {
    let [lanes, lowest]: [ActiveLane[] | undefined, number] = [undefined, PRECEDENCE.routine];
    for (const lane of this.#ahead) {
      if (lane.notBefore > now || lane.givesWay || (lane.isInTurn && lane.failsAlone && lane.failures > 0)) continue;
      const { precedence } = lane.laneSender;
      if (precedence < lowest) [lanes, lowest] = [[], precedence];
      if (precedence === lowest) lanes?.push(lane);
    }
    return lanes;
  }

  /** When the next of these lanes ends its pause. */
  nextDueAt(now: number): number {
    let dueAt = Infinity;
    for (const { notBefore } of this.#ahead) if (notBefore > now) dueAt = Math.min(dueAt, notBefore);
    return dueAt;
  }

  /** Whether another lane must go before this one. */
  outranks({ laneSender }: ActiveLane): boolean {
    const [first] = this.foremost(monotonicNow()) ?? [];
    return !!first && first.laneSender.precedence < laneSender.precedence;
  }

  /** A send has passed, so an outage is over, and neither an urgent message nor a ring must sit out the rest of its pause. */
  passed(): void {
    for (const lane of [...this.#ahead, ...this.#ringing]) {
      if (lane.failures > 0 && !lane.failsAlone) lane.notBefore = 0;
      lane.failsAlone = lane.failures > 0;
      lane.givesWay = false;
    }
  }

  /** While the account pauses as a whole, a lane that goes ahead needs no pause of its own, unless it is at fault. */
  failed(lane: ActiveLane, isAccountPaused: boolean): void {
    if (!this.#ahead.has(lane)) for (const other of this.#ahead) other.givesWay = false;
    if (lane.failures === 1) lane.failsAlone = false;
    if (!isAccountPaused || !this.#ahead.has(lane)) return;
    if (!lane.failsAlone) lane.notBefore = 0;
    lane.givesWay ||= lane.failsAlone || lane.failures % TRIES_BEFORE_GIVING_WAY === 0;
  }
}
