import { Refusal } from "../basics/refusal.ts";

const RETRY_AFTER_SECONDS = 10;

/** Lets only so many bytes be in memory at once. Whoever would pass that waits, in the order of arrival. */
export class ByteBudget {
  readonly #total: number;
  readonly #longestWaitMs: number;
  readonly #waiting = new Set<{ bytes: number; start(): void }>();
  #used = 0;

  constructor(total: number, longestWaitMs: number) {
    this.#total = total;
    this.#longestWaitMs = longestWaitMs;
  }

  async spend<T>(bytes: number, work: () => Promise<T>): Promise<T> {
    await this.#turn(bytes);
    try {
      return await work();
    } finally {
      this.#used -= bytes;
      this.#startNext();
    }
  }

  #turn(bytes: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<void>((start, reject) => {
      const waiter = { bytes, start };
      timer = setTimeout(() => {
        this.#waiting.delete(waiter);
        this.#startNext();
        reject(
          new Refusal("queue_full", "Too many files are arriving at once. Send again later.", RETRY_AFTER_SECONDS),
        );
      }, this.#longestWaitMs);
      this.#waiting.add(waiter);
      this.#startNext();
    }).finally(() => clearTimeout(timer));
  }

  #startNext(): void {
    for (const next of this.#waiting) {
      if (this.#used > 0 && this.#used + next.bytes > this.#total) return;
      this.#used += next.bytes;
      this.#waiting.delete(next);
      next.start();
    }
  }
}
