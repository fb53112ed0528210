import { oneAtATime } from "../basics/turns.ts";

/** A dropped request is in the stored count after this long. A kill loses the count of no more than this time. */
export const COUNTED_WITHIN_MS = 200;

type Counts = Map<string, number>;

/** Counts the requests that paused sources drop, without a write for each. */
export class DropCounter {
  readonly #save: (counts: Counts) => Promise<void>;
  readonly #inTurn = oneAtATime();
  #counts: Counts = new Map();
  #timer: NodeJS.Timeout | undefined;

  /** `save` adds the counts to those that are stored. */
  constructor(save: (counts: Counts) => Promise<void>) {
    this.#save = save;
  }

  add(source: string, count: number): void {
    if (count === 0) return;
    this.#counts.set(source, (this.#counts.get(source) ?? 0) + count);
    this.#timer ??= setTimeout(() => void this.flush(), COUNTED_WITHIN_MS).unref();
  }

  /** Never fails. Counts that can't be stored, as on a full disk, are kept for the next call. */
  flush(): Promise<void> {
    return this.#inTurn(async () => {
      const counts = this.#counts;
      clearTimeout(this.#timer);
      [this.#counts, this.#timer] = [new Map(), undefined];
      if (counts.size === 0) return;
      await this.#save(counts).catch(() => {
        for (const [source, count] of counts) this.#counts.set(source, (this.#counts.get(source) ?? 0) + count);
      });
    });
  }
}
