import { hash } from "node:crypto";

/** A short name for a text. Stored keys and transaction ids are made with it, so it must never change. */
export function hashOf(text: string): string {
  return hash("sha256", text).slice(0, 32);
}

// PostgreSQL can't index much more than 2,700 bytes.
const LONGEST_KEY = 600;

/** A key that is short enough to store, and still distinct. It must never change either. */
export function shortKey(key: string): string {
  if (key.length <= LONGEST_KEY) return key;
  return key.slice(0, 100) + hash("sha256", JSON.stringify(key).slice(1, -1));
}
