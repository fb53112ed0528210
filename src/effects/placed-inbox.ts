import { setTimeout as sleep } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { UnknownAlias } from "../matrix/aliases.ts";
import type { Incoming } from "../matrix/batch.ts";
import type { Rooms } from "../matrix/rooms.ts";
import { backoffMs } from "../outbox/backoff.ts";
import { Inbox } from "../store/inbox.ts";
import type { Storage } from "../store/store.ts";
import { type InboxItem, roomOf } from "./inbox-items.ts";

type InboxHost = { store: Storage; onTrouble(effect: string, reason: string): void };

type Entry = { seq: number; item: InboxItem };

/** Throws `UnknownAlias` if no room matches and one of the aliases can't be looked up, so the answer is not known. */
export async function isInRooms(known: Rooms, item: Incoming, rooms: string[] | undefined): Promise<boolean> {
  if (!rooms || !("roomId" in item) || item.kind === "invite") return true;
  let unknown: UnknownAlias | undefined;
  // Ids come first, as they need no lookup.
  for (const room of rooms.toSorted((one, other) => Number(one[0] === "#") - Number(other[0] === "#"))) {
    try {
      if ((await known.currentId(room)) === item.roomId) return true;
    } catch (error) {
      if (!(error instanceof UnknownAlias)) throw error;
      unknown = error;
    }
  }
  if (unknown) throw unknown;
  return false;
}

/**
 * An effect's inbox. While an unknown alias leaves it open whether a room is the effect's, that room's items wait
 * aside, in their order, and other rooms go on.
 */
export class PlacedInbox {
  readonly #host: InboxHost;
  readonly #name: string;
  /** Throws `UnknownAlias` for an item that must wait. */
  readonly #place: (item: InboxItem) => Promise<void>;
  /** The rooms that have items aside. */
  #waiting: Map<string, { failures: number; dueAt: number }> | undefined;

  constructor(host: InboxHost, name: string, place: (item: InboxItem) => Promise<void>) {
    this.#host = host;
    this.#name = name;
    this.#place = place;
  }

  async first(): Promise<Entry | undefined> {
    const { store } = this.#host;
    const namespace = `effect rooms aside:${this.#name}`;
    const aside = (roomId: string): string => `${this.#name}\t${roomId}`;
    this.#waiting ??= new Map(
      [...(await store.entries(namespace).list()).keys()].map((roomId) => [roomId, { failures: 0, dueAt: 0 }]),
    );
    for (const [roomId, { dueAt }] of this.#waiting) {
      if (monotonicNow() < dueAt) continue;
      const entry = await store.inbox.first<InboxItem>(aside(roomId));
      if (entry && (await this.#isPlaced(entry))) return entry;
      if (entry) continue;
      await store.write((transaction) => transaction.entries(namespace).delete(roomId));
      this.#waiting.delete(roomId);
    }
    for (;;) {
      const entry = await store.inbox.first<InboxItem>(this.#name);
      if (!entry) return undefined;
      const roomId = roomOf(entry.item);
      if (!this.#waiting.has(roomId) && (await this.#isPlaced(entry))) return entry;
      await store.write(async (transaction) => {
        await transaction.entries(namespace).set(roomId, true);
        await new Inbox(transaction.sql).add(aside(roomId), [entry.item]);
        await new Inbox(transaction.sql).remove(entry.seq);
      });
    }
  }

  /** Until `woken`, or until a room that waits is due for another try. */
  async rest(woken: Promise<void>): Promise<void> {
    let dueAt = Infinity;
    for (const room of this.#waiting?.values() ?? []) dueAt = Math.min(dueAt, room.dueAt);
    await (dueAt === Infinity
      ? woken
      : Promise.race([woken, sleep(dueAt - monotonicNow(), undefined, { ref: false })]));
  }

  async #isPlaced({ item }: Entry): Promise<boolean> {
    try {
      await this.#place(item);
      return true;
    } catch (error) {
      if (!(error instanceof UnknownAlias)) throw error;
      const failures = (this.#waiting?.get(roomOf(item))?.failures ?? 0) + 1;
      this.#waiting?.set(roomOf(item), { failures, dueAt: monotonicNow() + backoffMs(failures) });
      if (failures === 1) this.#host.onTrouble(this.#name, `${error.message} Events that may be in that room wait.`);
      return false;
    }
  }
}
