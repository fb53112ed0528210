import type { Storage } from "./store.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 1000;

/** Deletes one step's worth of settled messages and expired entries. Returns whether more may be left. */
export function pruneStep(store: Storage, now: number, historyMs: number): Promise<boolean> {
  return store.write(async ({ sql }) => {
    const messages = await sql.all(
      "DELETE FROM messages WHERE seq IN (SELECT seq FROM messages WHERE settled_at < ? LIMIT ?) RETURNING seq",
      [now - historyMs, ROWS_PER_STEP],
    );
    const entries = await sql.all(
      `DELETE FROM entries WHERE (namespace, key) IN (SELECT namespace, key FROM entries WHERE expires_at < ? LIMIT ?)
       RETURNING expires_at`,
      [now, ROWS_PER_STEP],
    );
    return Math.max(messages.length, entries.length) === ROWS_PER_STEP;
  });
}
