import { at, textAt } from "../basics/json.ts";
import type { Storage } from "../store/store.ts";
import type { Account } from "./account.ts";
import { publishedKeys } from "./crypto/ownership.ts";
import { MEGOLM } from "./events.ts";
import { api } from "./homeserver.ts";
import { hasStatus } from "./homeserver-error.ts";

const NAMESPACE = "matrix:direct";

/** Whether the two are still the room's only members. */
async function isPrivate({ rooms }: Account, roomId: string, users: string[]): Promise<boolean> {
  try {
    const members = [...(await rooms.reader.members(roomId)).keys()];
    return members.length === users.length && users.every((user) => members.includes(user));
  } catch (error) {
    if (hasStatus(error, 403)) return false;
    throw error;
  }
}

/** A chat with one user and nobody else, made when needed. It is encrypted if the user has a device that can read that. */
export async function directRoom(account: Account, store: Storage, userId: string): Promise<string> {
  const { session } = account;
  const known = await store.entries(NAMESPACE).get<string>(userId);
  if (known && (await isPrivate(account, known, [userId, (await session.identity()).userId]))) return known;
  const keys = await publishedKeys(session, userId, []);
  const canDecrypt = Object.keys(at(keys, "device_keys", userId) ?? {}).length > 0;
  const encryption = { type: "m.room.encryption", state_key: "", content: { algorithm: MEGOLM } };
  const body = {
    preset: "private_chat",
    is_direct: true,
    invite: [userId],
    initial_state: canDecrypt ? [encryption] : [],
  };
  const roomId = textAt(await session.request("POST", api`/createRoom`, { body }), "room_id") ?? "";
  await store.write((transaction) => transaction.entries(NAMESPACE).set(userId, roomId));
  return roomId;
}
