import { at, type Json, textAt } from "../basics/json.ts";
import type { Storage } from "../store/store.ts";
import type { Account, AccountSettings } from "./account.ts";
import { checkOwnership } from "./crypto/ownership.ts";
import { api } from "./homeserver.ts";

/** Throws, with the mend, unless the account has the power level that `neededIn` reads from the room's levels. */
async function checkPower(
  { rooms, session }: Account,
  roomId: string,
  action: string,
  neededIn: (levels: Json | undefined) => Json,
): Promise<void> {
  const { userId } = await session.identity();
  const [levels, create] = [
    at(await rooms.reader.event(roomId, "m.room.power_levels"), "content"),
    await rooms.reader.event(roomId, "m.room.create"),
  ];
  // From room version 12 on, creators have every right without being listed.
  const isCreator = [textAt(create, "sender"), at(create, "content", "additional_creators")].flat().includes(userId);
  if (isCreator && Number(textAt(create, "content", "room_version")) >= 12) return;
  const has = Number(at(levels, "users", userId) ?? at(levels, "users_default") ?? 0);
  const needs = Number(neededIn(levels));
  if (has < needs)
    throw new Error(
      `${action} needs power level ${needs}, and ${userId} has ${has}. Raise its level in the room's settings.`,
    );
}

export function checkRightToPost(account: Account, roomId: string, type: string): Promise<void> {
  return checkPower(
    account,
    roomId,
    "Posting",
    (levels) => at(levels, "events", type) ?? at(levels, "events_default") ?? 0,
  );
}

/** Without it, the homeserver takes the message and silently rings nobody. */
export function checkRightToNotify(account: Account, roomId: string): Promise<void> {
  return checkPower(
    account,
    roomId,
    'Notifying the whole room ("notify: room")',
    (levels) => at(levels, "notifications", "room") ?? 50,
  );
}

/** How the device's keys stand, without changing them: a server may be running. Throws if it could not encrypt. */
export async function describeKeys({ session }: Account, store: Storage, settings: AccountSettings): Promise<string> {
  const identity = await session.identity();
  const { userId, deviceId } = identity;
  const hasKeys = (await checkOwnership(session, store)) === "ours";
  if (hasKeys)
    await (
      await (await import("./crypto/key-store.ts")).KeyStore.open(store, identity, settings.key_passphrase)
    ).close();
  const published = await session.request("POST", api`/keys/query`, {
    body: { device_keys: { [userId]: [deviceId] } },
  });
  const [selfSigningKey] = Object.keys(at(published, "self_signing_keys", userId, "keys") ?? {});
  if (selfSigningKey && at(published, "device_keys", userId, deviceId, "signatures", userId, selfSigningKey))
    return "The device has its keys, and is cross-signed.";
  if (!selfSigningKey) return "The server will make the device's keys and cross-sign it.";
  if (!settings.recovery_key)
    throw new Error(
      "The account has an identity that hasn't signed this device, so some clients will distrust it. Set matrix.recovery_key.",
    );
  await (await import("./crypto/secret-storage.ts")).readSecret(
    session,
    settings.recovery_key,
    "m.cross_signing.self_signing",
  );
  return "The recovery key works; the server will cross-sign the device with it.";
}
