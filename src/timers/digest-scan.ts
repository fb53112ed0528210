import { sendOptionsOf } from "../outbox/delivery.ts";
import { type Digest, digestsOf } from "../outbox/digests.ts";
import { DigestSummary } from "../render/digest.ts";
import type { HeldMessage } from "../store/held-messages.ts";
import type { Storage } from "../store/store.ts";

type DueDigest = { firstSeq: number; lastSeq: number; summary: DigestSummary };

export const isForDigest = (message: HeldMessage): boolean => !!sendOptionsOf(message).digest;

/** Sums up, for each room of a source, the digest messages that one release is about to let go. */
export class DigestScan {
  readonly byRoom = new Map<string, DueDigest>();
  readonly #store: Storage;
  readonly #begun = new Map<string, Digest[]>();

  constructor(store: Storage) {
    this.#store = store;
  }

  /** Takes the messages in their order. */
  async add(messages: HeldMessage[]): Promise<void> {
    for (const message of messages) {
      const { seq, room } = message;
      const entry = sendOptionsOf(message).digest;
      if (!entry) continue;
      const due = this.byRoom.get(room) ?? { firstSeq: seq, lastSeq: seq, summary: new DigestSummary() };
      due.lastSeq = seq;
      due.summary.add(entry);
      this.byRoom.set(room, due);
      if (!this.#begun.has(room)) this.#begun.set(room, await digestsOf(this.#store, message));
      // The messages up to here are the rest of a digest whose release was cut off, and that digest has its summary.
      if (this.#begun.get(room)?.some(({ lastSeq }) => lastSeq === seq)) this.byRoom.delete(room);
    }
  }
}
