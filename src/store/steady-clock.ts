import { monotonicNow } from "../basics/clock.ts";
import { HOUR_MS } from "../basics/time.ts";

/** Less than this is no jump. */
const JITTER_MS = 1000;
/** A clock that went back and stays there for so long was wrong before, and is right now. */
const STEP_BACK_PATIENCE_MS = HOUR_MS;

/** What a later process needs to go on. */
export interface ClockState {
  /** Unix milliseconds. */
  time: number;
  /** How long the time of day has been at its present distance from `time`. */
  differedMs: number;
}

/**
 * Counts on from the last trusted time of day, and follows a jump only once the jump has lasted. Delivery keys and the
 * history are stamped with the later of the two times and pruned by the earlier, so a wrong clock can only make them
 * last longer. Time in which no server ran looks like a jump forward, and is treated as one.
 */
export class SteadyClock {
  #offset: number;
  #gap: number;
  #gapSince: number;

  constructor({ time, differedMs }: ClockState = { time: Date.now(), differedMs: 0 }) {
    this.#offset = time - monotonicNow();
    this.#gap = Date.now() - time;
    this.#gapSince = monotonicNow() - differedMs;
  }

  #read(followsForward: (gap: number, lastedMs: number) => boolean): ClockState {
    const [wall, monotonic] = [Date.now(), monotonicNow()];
    const gap = wall - monotonic - this.#offset;
    if (Math.abs(gap - this.#gap) > JITTER_MS) this.#gapSince = monotonic;
    this.#gap = gap;
    const differedMs = monotonic - this.#gapSince;
    const follows = gap < -JITTER_MS ? differedMs >= STEP_BACK_PATIENCE_MS : followsForward(gap, differedMs);
    if (!follows) return { time: Math.floor(wall - gap), differedMs };
    [this.#offset, this.#gap, this.#gapSince] = [wall - monotonic, 0, monotonic];
    return { time: wall, differedMs: 0 };
  }

  /** The time from which a row's life counts. */
  stamp(): number {
    return Math.max(Date.now(), this.#read((gap) => gap <= JITTER_MS).time);
  }

  /** Follows a large jump forward after `keptMs`, since by then all that was written before the jump has had its time. */
  forPruning(keptMs: number): ClockState {
    return this.#read((gap, lastedMs) => gap <= Math.min(HOUR_MS, keptMs / 10) || lastedMs >= keptMs);
  }
}
