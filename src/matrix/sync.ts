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
  #listeners: Listener[];
  #isCaughtUp = false;
  #onAdded = (): void => {};

  constructor(account: Account, store: Storage, listeners: Listener[]) {
    this.#account = account;
    this.#store = store;
    this.#listeners = listeners;
  }

  /** A poll that is under way is given up, since its filter leaves out what the new listener needs. */
  add(listener: Listener): void {
    this.#listeners = [...this.#listeners, listener];
    this.#onAdded();
  }

  /** Fetches and hands on one batch. After a failure, the next call fetches the same one. */
  async step(): Promise<void> {
    const all = this.#listeners;
    const added = new Promise<undefined>((resolve) => {
      this.#onAdded = () => resolve(undefined);
    });
    const { userId } = await this.#account.session.identity();
    const position = (await this.#store.entries(NAMESPACE).get<Position>(userId)) ?? { joined: [], listeners: [] };
    const veterans = all.filter(({ name }) => position.listeners.includes(name));
    const newcomers = all.filter((listener) => !veterans.includes(listener));
    const standing = { joined: new Set(position.joined), lastSeen: new Map(position.lastSeen) };
    const { encryption } = this.#account;
    let opened: Opened | undefined;
    const deliveries: [Listener[], Incoming[]][] = [];

    let since = veterans.length > 0 || newcomers.length === 0 ? position.since : undefined;
    if (since !== undefined || newcomers.length === 0) {
      const timeout = this.#isCaughtUp && newcomers.length === 0 ? POLL_MS : 0;
      const response = await Promise.race([this.#fetch(since, veterans, timeout), added]);
      if (!response) return;
      const update = await this.#read(response, userId, since, veterans, standing);
      opened = await openEvents(encryption, this.#store, update.batch, update.hasKeys || !this.#isCaughtUp);
      deliveries.push([veterans, opened.batch]);
      since = update.next;
    }
    if (newcomers.length > 0) {
      const firstStanding: Standing = since === undefined ? standing : { joined: new Set(), lastSeen: new Map() };
      // A first sync returns at once; the varying time-out keeps Synapse from answering with a cached, older one.
      const response = await this.#fetch(undefined, newcomers, randomInt(1000));
      const first = await this.#read(response, userId, undefined, newcomers, firstStanding);
      deliveries.push([newcomers, first.batch]);
      since ??= first.next;
    }
    if (!this.#isCaughtUp) deliveries.push([all, [{ kind: "ready" }]]);

    await this.#store.write(async (transaction) => {
      await opened?.record(transaction);
      for (const [listeners, batch] of deliveries) {
        for (const listener of listeners) await listener.take(transaction, batch, userId);
      }
      await transaction.entries(NAMESPACE).set(userId, {
        since,
        joined: [...standing.joined],
        lastSeen: [...standing.lastSeen],
        listeners: all.map(({ name }) => name),
      });
    });
    this.#isCaughtUp = true;
    for (const listener of all) listener.wake();
  }

  #fetch(since: string | undefined, listeners: Listener[], timeout: number): Promise<JsonObject> {
    const query = { since, timeout, filter: JSON.stringify(filterFor(combined(listeners))), set_presence: "offline" };
    return this.#account.session.request("GET", api`/sync`, { query, timeoutMs: 4 * POLL_MS });
  }

  async #read(
    response: JsonObject,
    userId: string,
    since: string | undefined,
    listeners: Listener[],
    standing: Standing,
  ): Promise<{ batch: Incoming[]; next: string; hasKeys: boolean }> {
    const { session, encryption } = this.#account;
    const needs = combined(listeners);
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
