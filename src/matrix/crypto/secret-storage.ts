import { createDecipheriv, createHmac, hkdfSync, timingSafeEqual } from "node:crypto";
import bs58 from "bs58";
import { at, isObject, type Json, textAt } from "../../basics/json.ts";
import { api } from "../homeserver.ts";
import { hasErrcode } from "../homeserver-error.ts";
import type { Session } from "../session.ts";

const KEY_HEADER = [0x8b, 0x01];
const KEY_BYTES = 32;

function decodeRecoveryKey(text: string): Uint8Array {
  const bytes = bs58.decodeUnsafe(text.replace(/\s/g, ""));
  const isWellFormed =
    bytes?.length === KEY_HEADER.length + KEY_BYTES + 1 && KEY_HEADER.every((byte, index) => bytes[index] === byte);
  if (!bytes || !isWellFormed || bytes.reduce((parity, byte) => parity ^ byte) !== 0)
    throw new Error("matrix.recovery_key is not a recovery key. Check it for typing errors.");
  return bytes.subarray(KEY_HEADER.length, -1);
}

/** The specification's m.secret_storage.v1.aes-hmac-sha2, which the crypto library leaves to its users. */
function decrypt(key: Uint8Array, name: string, encrypted: Json | undefined): string | undefined {
  const [iv, ciphertext, mac] = ["iv", "ciphertext", "mac"].map((field) =>
    Buffer.from(textAt(encrypted, field) ?? "", "base64"),
  ) as [Buffer, Buffer, Buffer];
  const derived = Buffer.from(hkdfSync("sha256", key, Buffer.alloc(KEY_BYTES), name, 2 * KEY_BYTES));
  const expected = createHmac("sha256", derived.subarray(KEY_BYTES)).update(ciphertext).digest();
  if (mac.length !== expected.length || !timingSafeEqual(mac, expected)) return undefined;
  return createDecipheriv("aes-256-ctr", derived.subarray(0, KEY_BYTES), iv).update(ciphertext).toString();
}

/** Reads one of the secrets that the account keeps, encrypted, on its homeserver. */
export async function readSecret(session: Session, recoveryKey: string, name: string): Promise<string> {
  const key = decodeRecoveryKey(recoveryKey);
  const { userId } = await session.identity();
  const stored = await session
    .request("GET", api`/user/${userId}/account_data/${name}`)
    .catch((error: unknown) => (hasErrcode(error, "M_NOT_FOUND") ? {} : Promise.reject(error)));
  const copies = at(stored, "encrypted");
  const secret = (isObject(copies) ? Object.values(copies) : []).map((copy) => decrypt(key, name, copy)).find(Boolean);
  if (!secret)
    throw new Error(`matrix.recovery_key doesn't open the account's ${name}. Is it this account's current key?`);
  return secret;
}
