import { at } from "../basics/json.ts";
import type { Storage } from "../store/store.ts";
import type { Account, AccountSettings } from "./account.ts";
import { checkOwnership, publishedKeys } from "./crypto/ownership.ts";

/** How the device's keys stand, without changing them: a server may be running. Throws if it could not encrypt. */
export async function describeKeys({ session }: Account, store: Storage, settings: AccountSettings): Promise<string> {
  const identity = await session.identity();
  const { userId, deviceId } = identity;
  if ((await checkOwnership(session, store)) === "ours") {
    const { KeyStore } = await import("./crypto/key-store.ts");
    const keys = await KeyStore.open(store, identity, settings.key_passphrase);
    await keys.close();
  }
  const published = await publishedKeys(session, userId, [deviceId]);
  const [selfSigningKey] = Object.keys(at(published, "self_signing_keys", userId, "keys") ?? {});
  if (selfSigningKey && at(published, "device_keys", userId, deviceId, "signatures", userId, selfSigningKey))
    return "The device has its keys, and is cross-signed.";
  if (!selfSigningKey) return "The server will make the device's keys and cross-sign it.";
  if (!settings.recovery_key)
    throw new Error(
      "The account has an identity that hasn't signed this device, so some clients will distrust it. Set matrix.recovery_key.",
    );
  const { readSecret } = await import("./crypto/secret-storage.ts");
  await readSecret(session, settings.recovery_key, "m.cross_signing.self_signing");
  return "The recovery key works; the server will cross-sign the device with it.";
}
