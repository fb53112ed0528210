import type { Sql } from "./driver.ts";
import { deleteFileIfUnused } from "./files.ts";
import type { Move } from "./move-messages.ts";
import { markOf } from "./precedence.ts";
import type { Transaction } from "./transaction.ts";

/** A cause's message for one of its rooms. */
export interface Copy {
  seq: number;
  id: string;
  source: string;
  room: string;
  options: string | null;
  file_size: number | null;
  precedence: number | null;
  rings: number | null;
}

const COLUMNS = "seq, id, source, room, options, file_size, precedence, rings";
const ROWS_PER_STEP = 1000;

/** Drops a waiting or held message, and leaves those of its cause's other rooms. */
export async function dropCopy({ sql, messages, now }: Transaction, copy: Copy): Promise<void> {
  const { seq, id, source, room, file_size, precedence, rings } = copy;
  const dropped = await sql.all(
    "UPDATE messages SET state = 'dropped', settled_at = ? WHERE seq = ? AND state = 'waiting' RETURNING seq",
    [now, seq],
  );
  if (dropped.length === 0) return messages.endHolds([copy], "dropped");
  if (file_size !== null) await deleteFileIfUnused(sql, id);
  for (const name of ["waiting", markOf(precedence), rings ? "ringing" : undefined] as const)
    if (name) messages.counters.add(name, source, room, -1);
}

/** The messages of a cause whose URL is still to be fetched. */
export function pendingCopies(sql: Sql, id: string): Promise<Copy[]> {
  const isOpen = "state || '' IN ('waiting', 'held')";
  return sql.all(`SELECT ${COLUMNS} FROM messages WHERE id = ? AND pending IS NOT NULL AND ${isOpen}`, [id]);
}

export function completeCopy({ sql }: Transaction, { seq }: Copy, content: string): Promise<void> {
  return sql.run("UPDATE messages SET content = ?, pending = NULL WHERE seq = ?", [content, seq]);
}

/**
 * Before a move between two names of one room: drops the untried messages of `to` whose copy in `from` is the one to keep.
 * That copy may be in the room already, or it rings. With `keepsAll`, any copy in `from` is kept.
 * Looks at the next messages after `afterSeq`, and gives the last of them if there were any.
 */
export async function dropOutdone(
  transaction: Transaction,
  { source, from, to }: Move,
  afterSeq: number,
  keepsAll: boolean,
): Promise<number | undefined> {
  const isKept = keepsAll ? "1 = 1" : "(other.route IS NOT NULL OR other.rings = 1)";
  // Appending '' keeps SQLite to the index of ids.
  const rows = await transaction.sql.all<Copy & { is_tried: number; kept: number }>(
    `SELECT ${COLUMNS}, CASE WHEN route IS NULL THEN 0 ELSE 1 END AS is_tried,
       (SELECT COUNT(*) FROM messages other WHERE other.id = m.id AND other.source || '' = m.source AND other.room || '' = ?
        AND (other.state || '' = 'posted' OR other.state || '' = 'waiting' AND ${isKept})) AS kept
     FROM messages m WHERE state = 'waiting' AND source = ? AND room = ? AND seq > ? ORDER BY seq LIMIT ?`,
    [from, source, to, afterSeq, ROWS_PER_STEP],
  );
  for (const row of rows) if (row.kept > 0 && !row.is_tried) await dropCopy(transaction, row);
  return rows.at(-1)?.seq;
}

/** Removes what this transaction dropped in a move between twins. The room gets those causes, so none counts as dropped. */
export function eraseDropped({ sql, now }: Transaction, { source, from, to }: Move): Promise<void> {
  return sql.run(
    "DELETE FROM messages WHERE settled_at = ? AND state || '' = 'dropped' AND source = ? AND room IN (?, ?)",
    [now, source, from, to],
  );
}

export async function hasSomeToMove({ sql, messages }: Transaction, { source, from }: Move): Promise<boolean> {
  const head = "SELECT seq FROM messages WHERE state = 'waiting' AND source = ? AND room = ? LIMIT 1";
  return !!(await sql.first(head, [source, from])) || (await messages.counters.held({ source, room: from })) > 0;
}
