import { monotonicNow } from "../basics/clock.ts";
import { textAt } from "../basics/json.ts";
import { MINUTE_MS } from "../basics/time.ts";
import { ALIASES } from "../store/room-names.ts";
import type { Storage } from "../store/store.ts";
import { api } from "./homeserver.ts";
import { HomeserverError } from "./homeserver-error.ts";
import type { Session } from "./session.ts";

/** If an earlier answer is stored, a lookup gets this long. After a failure, none is tried for `PAUSE_MS`. */
const PATIENCE_MS = 5000;
const PAUSE_MS = MINUTE_MS;

/** The lookup failed, which says nothing about the alias. */
export const isLookupFailure = (error: unknown): boolean =>
  error instanceof HomeserverError && (error.status === 0 || error.status >= 500);

/** The lookup of an alias failed, and no earlier answer is stored. So the alias may lead to any room. */
export class UnknownAlias extends Error {
  override readonly name = "UnknownAlias";
}

/** Looks aliases up, and remembers on disk where each one led. */
export class Aliases {
  readonly #session: Session;
  readonly #store: Storage;
  readonly #pausedUntil = new Map<string, number>();

  constructor(session: Session, store: Storage) {
    this.#session = session;
    this.#store = store;
  }

  lastKnown(alias: string): Promise<string | undefined> {
    return this.#store.entries(ALIASES).get<string>(alias);
  }

  /** The last known room stands in while the lookup fails. */
  async resolve(alias: string): Promise<{ roomId: string; isCurrent: boolean }> {
    const known = await this.lastKnown(alias);
    if (known && monotonicNow() < (this.#pausedUntil.get(alias) ?? 0)) return { roomId: known, isCurrent: false };
    try {
      const timeoutMs = known ? PATIENCE_MS : undefined;
      const entry = await this.#session.request("GET", api`/directory/room/${alias}`, { timeoutMs });
      const roomId = textAt(entry, "room_id");
      if (!roomId) throw new HomeserverError(`The homeserver's answer for ${alias} names no room.`);
      if (roomId !== known) await this.#store.write((transaction) => transaction.entries(ALIASES).set(alias, roomId));
      return { roomId, isCurrent: true };
    } catch (error) {
      if (!known || !isLookupFailure(error)) throw error;
      this.#pausedUntil.set(alias, monotonicNow() + PAUSE_MS);
      return { roomId: known, isCurrent: false };
    }
  }
}
