import type { Storage } from "./store.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 1000;
/** Deletes one step's worth of settled messages, expired entries and episodes. Returns whether more may be left. */
export function pruneStep(store: Storage, now: number, historyMs: number): Promise<boolean> {
  const expired: [table: string, key: string, column: string, before: number][] = [
    ["messages", "seq", "settled_at", now - historyMs],
    ["entries", "namespace, key", "expires_at", now],
    ["episodes", "source, key", "expires_at", now],
  ];
  return store.write(async ({ sql }) => {
    let mayBeMore = false;
    for (const [table, key, column, before] of expired) {
      const deleted = await sql.all(
        `DELETE FROM ${table} WHERE (${key}) IN (SELECT ${key} FROM ${table} WHERE ${column} < ? LIMIT ?) RETURNING ${column}`,
        [before, ROWS_PER_STEP],
      );
      mayBeMore ||= deleted.length === ROWS_PER_STEP;
    }
    return mayBeMore;
  });
}
