import { createHash } from "node:crypto";

/** A short name for a text. Stored keys and transaction ids are made with it, so it must never change. */
export function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}

// PostgreSQL can't index much more than 2,700 bytes.
const LONGEST_KEY = 600;

/** A key that is short enough to store, and still distinct. It must never change either. */
export function shortKey(key: string): string {
  if (key.length <= LONGEST_KEY) return key;
  return key.slice(0, 100) + createHash("sha256").update(JSON.stringify(key).slice(1, -1)).digest("hex");
}
