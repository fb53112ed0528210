import { Refusal } from "../basics/refusal.ts";

export const RETRY_AFTER_SECONDS = 10;
const TOO_MANY = "Too many large bodies are arriving at once. Send again later.";
const MOST_UNPROVED_WAITING = 256;

interface Waiter {
  bytes: number;
  owner: string;
  start(): void;
  refuse(): void;
}

/**
 * Lets only so many bytes be in memory at once. Whoever would pass that waits. An owner's requests go in the order of
 * arrival, and an owner who holds nothing never waits, so no owner can use up what another needs.
 */
export class ByteBudget {
  readonly #longestWaitMs: number;
  readonly #held = new Map<string, number>();
  protected readonly waiting = new Set<Waiter>();
  protected free: number;

  constructor(total: number, longestWaitMs: number) {
    this.free = total;
    this.#longestWaitMs = longestWaitMs;
  }

  get isWanted(): boolean {
    return this.waiting.size > 0;
  }

  async spend<T>(bytes: number, work: () => Promise<T>, owner = ""): Promise<T> {
    await this.#turn(bytes, owner);
    try {
      return await work();
    } finally {
      this.#add(owner, -bytes);
      this.startNext();
    }
  }

  #turn(bytes: number, owner: string): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<void>((resolve, reject) => {
      const waiter: Waiter = {
        bytes,
        owner,
        start: () => {
          this.waiting.delete(waiter);
          this.#add(owner, bytes);
          resolve();
        },
        refuse: () => {
          this.waiting.delete(waiter);
          reject(new Refusal("queue_full", TOO_MANY, RETRY_AFTER_SECONDS));
          this.startNext();
        },
      };
      timer = setTimeout(waiter.refuse, this.#longestWaitMs);
      this.waiting.add(waiter);
      this.startNext();
    }).finally(() => clearTimeout(timer));
  }

  #add(owner: string, bytes: number): void {
    this.free -= bytes;
    this.#held.set(owner, this.heldBy(owner) + bytes);
    if (this.heldBy(owner) === 0) this.#held.delete(owner);
  }

  protected heldBy(owner: string): number {
    return this.#held.get(owner) ?? 0;
  }

  protected startNext(): void {
    const blocked = new Set<string>();
    for (const { bytes, owner, start } of this.waiting) {
      if (!blocked.has(owner) && (bytes <= this.free || this.heldBy(owner) === 0)) start();
      else blocked.add(owner);
    }
  }
}

/**
 * For senders who have proved nothing. Anyone can name any source, so the total is strict, and a source has only a share
 * of it. The newest goes first, so that a real sender doesn't wait for a crowd of stalled ones to have their turns.
 */
export class UnprovedBudget extends ByteBudget {
  readonly #share: number;

  constructor(share: number, shares: number, longestWaitMs: number) {
    super(share * shares, longestWaitMs);
    this.#share = share;
  }

  protected override startNext(): void {
    for (const { bytes, owner, start } of [...this.waiting].reverse()) {
      if (bytes <= this.free && this.heldBy(owner) + bytes <= this.#share) start();
    }
    if (this.waiting.size <= MOST_UNPROVED_WAITING) return;
    // The source with the longest line loses its oldest.
    const lines = new Map<string, Waiter[]>();
    for (const waiter of this.waiting) lines.get(waiter.owner)?.push(waiter) ?? lines.set(waiter.owner, [waiter]);
    [...lines.values()].sort((one, other) => other.length - one.length)[0]?.[0]?.refuse();
  }
}
