import { type JsonObject, textAt } from "../basics/json.ts";
import { serverOf } from "../basics/matrix-ids.ts";
import { UPGRADES } from "../store/room-names.ts";
import type { Storage } from "../store/store.ts";
import { HomeserverError } from "./homeserver-error.ts";
import type { StateReader } from "./room-state.ts";

export interface Upgrade {
  roomId: string;
  via?: string;
  /** The account has been in the new room. */
  wasJoined?: true;
}

const MAX_UPGRADES = 20;

export const replacementIn = (tombstone: JsonObject | undefined): string | undefined =>
  textAt(tombstone, "content", "replacement_room");

/** Which room replaced which. It is kept on disk, since the account may lose sight of an old room. */
export class Upgrades {
  readonly #reader: StateReader;
  readonly #store: Storage;

  constructor(reader: StateReader, store: Storage) {
    this.#reader = reader;
    this.#store = store;
  }

  /** The upgrades from a room on, and the rooms that they replaced. */
  async after(roomId: string): Promise<{ replaced: string[]; last?: Upgrade; isCircle: boolean }> {
    const replaced: string[] = [];
    let last: Upgrade | undefined;
    for (let current = roomId; !replaced.includes(current) && replaced.length < MAX_UPGRADES; current = last.roomId) {
      const upgrade = await this.#stored(current);
      if (!upgrade) return { replaced, last, isCircle: false };
      replaced.push(current);
      last = upgrade;
    }
    return { replaced, last, isCircle: true };
  }

  note(roomId: string, tombstone: JsonObject | undefined, wasJoined?: true): Promise<void> {
    const replacement = replacementIn(tombstone);
    const via = serverOf(textAt(tombstone, "sender") ?? roomId);
    return this.#store.write((transaction) => {
      const entries = transaction.entries(UPGRADES);
      return replacement ? entries.set(roomId, { roomId: replacement, via, wasJoined }) : entries.delete(roomId);
    });
  }

  /** Reads these rooms' tombstones again. True if one has been corrected or taken back. */
  async revise(roomIds: string[]): Promise<boolean> {
    for (const roomId of roomIds) {
      const read = await this.#read(roomId);
      if (!read || replacementIn(read.tombstone) === (await this.#stored(roomId))?.roomId) continue;
      await this.note(roomId, read.tombstone);
      return true;
    }
    return false;
  }

  /** The joined rooms whose replacement the account has never been in. One that it was removed from is left alone. */
  async unfollowed(joined: Set<string>): Promise<string[]> {
    const found: string[] = [];
    for (const roomId of [...joined]) {
      if ((await this.#stored(roomId))?.wasJoined) continue;
      const tombstone = (await this.#read(roomId))?.tombstone;
      const replacement = replacementIn(tombstone);
      if (replacement && joined.has(replacement)) await this.note(roomId, tombstone, true);
      else if (replacement) found.push(roomId);
    }
    return found;
  }

  #stored(roomId: string): Promise<Upgrade | undefined> {
    return this.#store.entries(UPGRADES).get<Upgrade>(roomId);
  }

  /** Undefined if the room can't be read just now. */
  async #read(roomId: string): Promise<{ tombstone: JsonObject | undefined } | undefined> {
    try {
      return { tombstone: await this.#reader.event(roomId, "m.room.tombstone") };
    } catch (error) {
      if (error instanceof HomeserverError && error.errcode && error.status !== 401) return undefined;
      throw error;
    }
  }
}
