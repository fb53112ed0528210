import { at, listAt, textAt } from "../basics/json.ts";
import { Turns } from "../basics/turns.ts";
import type { Storage } from "../store/store.ts";
import { publishedKeys } from "./crypto/ownership.ts";
import { MEGOLM } from "./events.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasStatus } from "./homeserver-error.ts";
import type { StateReader } from "./room-state.ts";
import type { Session } from "./session.ts";

const ROOMS = "matrix:direct";
/** By user, while a chat is being made: the rooms that the account was in before. */
const UNFINISHED = "matrix:direct:unfinished";
/** In a chat's first event, it names the user for whom the chat was made. */
const MADE_FOR_KEY = "causeway.direct";

/** The account's chats with one user each. A chat is encrypted if its user has a device that can read that. */
export class DirectRooms {
  readonly #session: Session;
  readonly #reader: StateReader;
  readonly #store: Storage;
  readonly #turns = new Turns();

  constructor(session: Session, reader: StateReader, store: Storage) {
    this.#session = session;
    this.#reader = reader;
    this.#store = store;
  }

  lastKnown(userId: string): Promise<string | undefined> {
    return this.#store.entries(ROOMS).get<string>(userId);
  }

  /** A user who has left or declined is invited to the same chat again. Only a third member makes a new chat needed. */
  with(userId: string): Promise<string> {
    return this.#turns.take(userId, async () => {
      const roomId = (await this.#finishMaking(userId)) ?? (await this.lastKnown(userId));
      const members = roomId ? await this.#membersOf(roomId) : [];
      const { userId: own } = await this.#session.identity();
      if (!roomId || !members.includes(own) || members.some((each) => each !== own && each !== userId))
        return this.#make(userId, own);
      if (!members.includes(userId))
        await this.#session.request("POST", api`/rooms/${roomId}/invite`, { body: { user_id: userId } });
      return roomId;
    });
  }

  async #membersOf(roomId: string): Promise<string[]> {
    try {
      return [...(await this.#reader.members(roomId)).keys()];
    } catch (error) {
      if (hasStatus(error, 403)) return [];
      throw error;
    }
  }

  async #joinedRooms(): Promise<string[]> {
    return listAt(await this.#session.request("GET", api`/joined_rooms`), "joined_rooms").map(String);
  }

  async #make(userId: string, own: string): Promise<string> {
    const keys = await publishedKeys(this.#session, userId, []);
    const canDecrypt = Object.keys(at(keys, "device_keys", userId) ?? {}).length > 0;
    const encryption = { type: "m.room.encryption", state_key: "", content: { algorithm: MEGOLM } };
    const body = {
      preset: "private_chat",
      is_direct: true,
      invite: userId === own ? [] : [userId],
      initial_state: canDecrypt ? [encryption] : [],
      creation_content: { [MADE_FOR_KEY]: userId },
    };
    const before = await this.#joinedRooms();
    await this.#store.write((transaction) => transaction.entries(UNFINISHED).set(userId, before));
    const roomId = textAt(await this.#session.request("POST", api`/createRoom`, { body }), "room_id");
    if (!roomId) throw new HomeserverError("The homeserver's answer names no room.");
    await this.#remember(userId, roomId);
    return roomId;
  }

  /** A request that failed may have made its room: its answer was lost, or only its invitation was refused. */
  async #finishMaking(userId: string): Promise<string | undefined> {
    const before = await this.#store.entries(UNFINISHED).get<string[]>(userId);
    if (!before) return undefined;
    const old = new Set(before);
    for (const roomId of (await this.#joinedRooms()).filter((each) => !old.has(each))) {
      if (textAt(await this.#reader.event(roomId, "m.room.create"), "content", MADE_FOR_KEY) !== userId) continue;
      await this.#remember(userId, roomId);
      return roomId;
    }
    return undefined;
  }

  #remember(userId: string, roomId: string): Promise<void> {
    return this.#store.write(async (transaction) => {
      await transaction.entries(ROOMS).set(userId, roomId);
      await transaction.entries(UNFINISHED).delete(userId);
    });
  }
}
