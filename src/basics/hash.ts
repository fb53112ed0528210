import { createHash } from "node:crypto";

/** A short name for a text. Stored keys and transaction ids are made with it, so it must never change. */
export function digest(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}
