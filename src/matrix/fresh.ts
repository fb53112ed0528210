import { monotonicNow } from "../basics/clock.ts";

interface Reading<T> {
  /** On the monotonic clock. */
  startedAt: number;
  /** The same moment in Unix milliseconds. */
  timeOfDay: number;
  result: Promise<T>;
  value?: T;
}

/** The two clocks drift apart by less than this unless one is set, or the machine sleeps. */
const CLOCK_STEP_MS = 10;

/** Shares a read among its callers while it is young enough. A failed read is not kept. */
export class Fresh<T> {
  readonly #lifeMs: number;
  readonly #read: (key: string) => Promise<T>;
  readonly #readings = new Map<string, Reading<T>>();

  constructor(lifeMs: number, read: (key: string) => Promise<T>) {
    this.#lifeMs = lifeMs;
    this.#read = read;
  }

  /** The result of a read that began at `notBefore` or later, in Unix milliseconds. */
  get(key: string, notBefore = 0): Promise<T> {
    const [now, timeOfDay] = [monotonicNow(), Date.now()];
    const known = this.#readings.get(key);
    if (known && known.timeOfDay >= notBefore) {
      const ageMs = now - known.startedAt;
      // Once the clock has been set, a reading from before can seem newer than a message from after.
      const wasClockSet = Math.abs(timeOfDay - known.timeOfDay - ageMs) > CLOCK_STEP_MS;
      if (ageMs < this.#lifeMs && !wasClockSet) return known.result;
    }
    const reading: Reading<T> = { startedAt: now, timeOfDay, result: this.#read(key) };
    this.#readings.set(key, reading);
    reading.result.then(
      (value) => {
        reading.value = value;
      },
      () => this.#readings.get(key) === reading && this.#readings.delete(key),
    );
    return reading.result;
  }

  clear(matches?: (value: T | undefined) => boolean): void {
    for (const [key, { value }] of this.#readings) {
      if (!matches || matches(value)) this.#readings.delete(key);
    }
  }
}
