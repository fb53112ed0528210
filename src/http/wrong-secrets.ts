import { monotonicNow } from "../basics/clock.ts";
import { Refusal } from "../basics/refusal.ts";
import { MINUTE_MS, SECOND_MS } from "../basics/time.ts";

const MAX_ADDRESSES = 10_000;

/** Counts wrong secrets per address and minute. It is asked only about wrong ones, so it can't lock out a right one. */
export class WrongSecrets {
  readonly #limit: number;
  readonly #counts = new Map<string, { count: number; until: number }>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  refusal(address: string, mend: string): Refusal {
    const now = monotonicNow();
    let record = this.#counts.get(address);
    if (!record || record.until <= now) {
      this.#counts.delete(address);
      if (this.#counts.size >= MAX_ADDRESSES) this.#counts.delete(this.#counts.keys().next().value as string);
      record = { count: 0, until: now + MINUTE_MS };
      this.#counts.set(address, record);
    }
    record.count += 1;
    if (record.count <= this.#limit) return new Refusal("unauthorized", `The secret is missing or wrong. ${mend}`);
    return new Refusal(
      "too_many_attempts",
      `Too many wrong secrets came from this address. ${mend}`,
      Math.ceil((record.until - now) / SECOND_MS),
    );
  }
}
