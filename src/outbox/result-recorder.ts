import { monotonicNow } from "../basics/clock.ts";
import type { Write } from "../store/group-commit.ts";
import type { Settlement } from "../store/message-writer.ts";
import type { Storage } from "../store/store.ts";

/** How one send ended. `also` writes what else follows from it, in the same transaction. */
export interface Result {
  settlements: Settlement[];
  also?: Write<void>;
}

/** `later` is for a backlog, where a sync for every message would slow a homeserver on the same disk. */
const DELAYS_MS = { now: 0, soon: 25, later: 1000 };

/**
 * Records how sends ended, without making the next send wait for the disk. A record lost in a crash costs a
 * search of the room, which finds the event.
 */
export class ResultRecorder {
  readonly #store: Storage;
  readonly #unrecorded = new Set<Result>();
  /** Keeps writes that share a transaction from each recording the same results. */
  readonly #writtenIn = new WeakMap<Result, object>();
  #timer: NodeJS.Timeout | undefined;
  #flushAt = Infinity;
  #closed = false;

  constructor(store: Storage) {
    this.#store = store;
  }

  record(result: Result, when: keyof typeof DELAYS_MS = "soon"): void {
    this.#unrecorded.add(result);
    this.#flushIn(DELAYS_MS[when]);
  }

  #flushIn(delayMs: number): void {
    const flushAt = monotonicNow() + delayMs;
    if (this.#closed || flushAt >= this.#flushAt) return;
    clearTimeout(this.#timer);
    this.#flushAt = flushAt;
    this.#timer = setTimeout(() => {
      this.#flushAt = Infinity;
      this.#flush().catch(() => this.#flushIn(DELAYS_MS.later));
    }, delayMs);
  }

  async #flush(): Promise<void> {
    if (this.#unrecorded.size > 0) await this.write(async () => {});
  }

  /** Writes with every result so far already in effect. */
  async write<T>(write: Write<T>): Promise<T> {
    let results: Result[] = [];
    const written = await this.#store.write(async (transaction) => {
      results = [...this.#unrecorded].filter((result) => this.#writtenIn.get(result) !== transaction);
      for (const result of results) this.#writtenIn.set(result, transaction);
      await transaction.messages.settle(results.flatMap(({ settlements }) => settlements));
      for (const { also } of results) if (also) await also(transaction);
      return write(transaction);
    });
    for (const result of results) this.#unrecorded.delete(result);
    return written;
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#flush().catch(() => {});
  }
}
