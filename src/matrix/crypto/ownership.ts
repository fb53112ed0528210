import { type JsonObject, textAt } from "../../basics/json.ts";
import { SendFailure } from "../../outbox/sender.ts";
import type { Storage } from "../../store/store.ts";
import { api } from "../homeserver.ts";
import type { Identity, Session } from "../session.ts";

export const KEY_DEVICES = "matrix:key devices";

/** What is known of a device's keys without loading the crypto library. */
export interface DeviceRecord {
  signingKey: string;
  isProtected: boolean;
  /** The homeserver has confirmed that it holds the public keys. */
  isPublished: boolean;
  layouts: unknown[];
}

/** Encryption can't work until someone mends something. Messages for encrypted rooms wait meanwhile. */
export class KeysError extends SendFailure {
  constructor(message: string) {
    super("room_closed", message);
  }
}

export function deviceName({ userId, deviceId }: Identity): string {
  return `${userId} ${deviceId}`;
}

/** What the homeserver has of these devices' keys, or of all the user's devices if the list is empty. */
export function publishedKeys(session: Session, userId: string, devices: string[], as?: Identity): Promise<JsonObject> {
  return session.request("POST", api`/keys/query`, { body: { device_keys: { [userId]: devices } } }, as);
}

/** Whether this database has keys for the session's device. Throws if another client has published keys for it. */
export async function checkOwnership(session: Session, store: Storage): Promise<"ours" | "none" | "withdrawn"> {
  const identity = await session.identity();
  const { userId, deviceId } = identity;
  const answer = await publishedKeys(session, userId, [deviceId], identity);
  const published = textAt(answer, "device_keys", userId, deviceId, "keys", `ed25519:${deviceId}`);
  const record = await store.entries(KEY_DEVICES).get<DeviceRecord>(deviceName(identity));
  if (published && published !== record?.signingKey) {
    throw new KeysError(
      `The device ${deviceId} already has another client's encryption keys, as happens with a token copied from Element. Causeway leaves them alone. Give it a device of its own: remove matrix.access_token, and run "causeway login --new-device".`,
    );
  }
  return !record ? "none" : record.isPublished && !published ? "withdrawn" : "ours";
}
