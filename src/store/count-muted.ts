import { setImmediate as nextTurn } from "node:timers/promises";
import type { Sql } from "./driver.ts";
import { placeholders } from "./sql-text.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 2000;

/** How many of a source's messages for these rooms are held by a mute, and by nothing that lasts longer. */
export async function countMuted(sql: Sql, source: string, rooms: string[]): Promise<number> {
  const query = `SELECT MAX(seq) AS last,
      COUNT(CASE WHEN held_by = 'mute' AND room IN (${placeholders(rooms.length)}) THEN 1 END) AS muted
    FROM (SELECT seq, room, held_by FROM messages WHERE state = 'held' AND source = ? AND seq > ?
      ORDER BY seq LIMIT ${ROWS_PER_STEP}) AS page`;
  let [count, afterSeq] = [0, 0];
  for (;;) {
    const page = await sql.first<{ last: number | null; muted: number }>(query, [...rooms, source, afterSeq]);
    if (!page?.last) return count;
    [count, afterSeq] = [count + page.muted, page.last];
    await nextTurn();
  }
}
