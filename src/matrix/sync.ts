import { randomInt } from "node:crypto";
import { type JsonObject, listAt, textAt } from "../basics/json.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import type { Account } from "./account.ts";
import { BatchReader, type Incoming, type Standing } from "./batch.ts";
import { type Opened, openEvents } from "./crypto/locked-events.ts";
import { combined, filterFor, type Needs } from "./filter.ts";
import { api } from "./homeserver.ts";
import { HomeserverError } from "./homeserver-error.ts";

export interface Listener {
  name: string;
  needs: Needs;
  /** Stores what it wants of a batch, in the transaction that moves the position. */
  take(transaction: Transaction, batch: Incoming[], userId: string): Promise<void>;
  /** Called once that is on disk. */
  wake(): void;
}

interface Position {
  since?: string;
  joined: string[];
  /** Missing in a position that an earlier version stored. */
  lastSeen?: [roomId: string, eventId: string][];
  /** The listeners that have had their first sync, and must get every event after `since`. */
  listeners: string[];
}

const POLL_MS = 30_000;
const NAMESPACE = "matrix:sync";

/** Follows the account's rooms from a stored position. */
export class Sync {
  readonly #account: Account;
  readonly #store: Storage;
  readonly #listeners: Listener[];
  #isCaughtUp = false;

  constructor(account: Account, store: Storage, listeners: Listener[]) {
    this.#account = account;
    this.#store = store;
    this.#listeners = listeners;
  }

  /** Fetches and hands on one batch. After a failure, the next call fetches the same one. */
  async step(): Promise<void> {
    const { userId } = await this.#account.session.identity();
    const position = (await this.#store.entries(NAMESPACE).get<Position>(userId)) ?? { joined: [], listeners: [] };
    const veterans = this.#listeners.filter(({ name }) => position.listeners.includes(name));
    const newcomers = this.#listeners.filter((listener) => !veterans.includes(listener));
    const standing = { joined: new Set(position.joined), lastSeen: new Map(position.lastSeen) };
    const { encryption } = this.#account;
    let opened: Opened | undefined;
    const deliveries: [Listener[], Incoming[]][] = [];

    let since = veterans.length > 0 || newcomers.length === 0 ? position.since : undefined;
    if (since !== undefined || newcomers.length === 0) {
      const update = await this.#fetch(userId, since, veterans, standing, this.#isCaughtUp ? POLL_MS : 0);
      opened = await openEvents(encryption, this.#store, update.batch, update.hasKeys || !this.#isCaughtUp);
      deliveries.push([veterans, opened.batch]);
      since = update.next;
    }
    if (newcomers.length > 0) {
      const firstStanding: Standing = since === undefined ? standing : { joined: new Set(), lastSeen: new Map() };
      // A first sync returns at once; the varying time-out keeps Synapse from answering with a cached, older one.
      const first = await this.#fetch(userId, undefined, newcomers, firstStanding, randomInt(1000));
      deliveries.push([newcomers, first.batch]);
      since ??= first.next;
    }
    if (!this.#isCaughtUp) deliveries.push([this.#listeners, [{ kind: "ready" }]]);

    await this.#store.write(async (transaction) => {
      await opened?.record(transaction);
      for (const [listeners, batch] of deliveries) {
        for (const listener of listeners) await listener.take(transaction, batch, userId);
      }
      await transaction.entries(NAMESPACE).set(userId, {
        since,
        joined: [...standing.joined],
        lastSeen: [...standing.lastSeen],
        listeners: this.#listeners.map(({ name }) => name),
      });
    });
    this.#isCaughtUp = true;
    for (const listener of this.#listeners) listener.wake();
  }

  async #fetch(
    userId: string,
    since: string | undefined,
    listeners: Listener[],
    standing: Standing,
    timeout: number,
  ): Promise<{ batch: Incoming[]; next: string; hasKeys: boolean }> {
    const { session, encryption } = this.#account;
    const needs = combined(listeners);
    const query = { since, timeout, filter: JSON.stringify(filterFor(needs)), set_presence: "offline" };
    const response: JsonObject = await session.request("GET", api`/sync`, { query, timeoutMs: 4 * POLL_MS });
    const next = textAt(response, "next_batch");
    if (!next) throw new HomeserverError("The homeserver's sync answer has no position.");
    const batch = needs ? await new BatchReader(session, userId, needs).read(response, since, standing) : [];
    // Others can only encrypt for a device that has published keys.
    if (batch.some((item) => item.kind === "state" && item.event.type === "m.room.encryption"))
      await encryption.start().catch((error: unknown) => encryption.tolerate(error));
    // Plain rooms go on while the keys are in trouble, unless going on would lose keys that have come.
    const hasKeys = listAt(response, "to_device", "events").length > 0;
    await encryption
      .receive(response)
      .catch((error: unknown) => (hasKeys ? Promise.reject(error) : encryption.tolerate(error)));
    return { batch, next, hasKeys };
  }
}
