import { hashOf } from "../basics/hash.ts";
import { at, textAt } from "../basics/json.ts";
import type { Counters } from "./counters.ts";
import type { Sql } from "./driver.ts";
import type { Lane } from "./lanes.ts";
import { PRECEDENCE } from "./precedence.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 1000;
/** Schema 4 stored a device's alerts as plain notices, which only their words tell from other messages. */
const OLD_DEVICE_ALERT = /^(?:⚠️|✅) .*(?:, (?:no longer )?(?:above|below) | has been silent for | is back after )/su;
const MAY_MATTER = ['"about":', '"urgent":true', '"alert":', '"body":"⚠️ ', '"body":"✅ ']
  .map((text) => `content LIKE '%${text}%'`)
  .join(" OR ");

interface Unranked {
  seq: number;
  id: string;
  content: string;
  /** Only the messages of alerts have one. */
  thing: string | null;
}

function rankOf({ id, content, thing }: Unranked): [precedence: number, thing: string | null] {
  const parsed: unknown = JSON.parse(content);
  const origin = at(parsed, "causeway.origin");
  const isUrgent = at(origin, "urgent") === true;
  if (thing !== null) return [isUrgent ? PRECEDENCE.urgent : PRECEDENCE.alert, thing];
  // Schema 4 didn't note which alert a message tells of. As an urgent message, it is passed by none that came later.
  const isOldAlert = !!at(origin, "alert") || OLD_DEVICE_ALERT.test(textAt(parsed, "body") ?? "");
  const about = textAt(origin, "about");
  const own = about === undefined ? null : hashOf(about);
  return isUrgent || isOldAlert ? [PRECEDENCE.urgent, own ?? id] : [PRECEDENCE.routine, own];
}

/**
 * Messages that were stored before their source had `urgent_first` have no precedence, and few have a thing. This gives
 * both to one step's worth of a lane, so that no message passes an earlier one about the same thing. Returns the
 * sequence number that it got to.
 */
export async function rankAfter(sql: Sql, counters: Counters, { source, room }: Lane, after: number): Promise<number> {
  const inLane = "state = 'waiting' AND source = ? AND room = ? AND seq > ?";
  const step = await sql.first<{ upto: number | null }>(
    `SELECT MAX(seq) AS upto FROM (SELECT seq FROM messages WHERE ${inLane} ORDER BY seq LIMIT ?) AS step`,
    [source, room, after, ROWS_PER_STEP],
  );
  if (!step?.upto) return after;
  const rows = await sql.all<Unranked>(
    `SELECT seq, id, content, thing FROM messages
     WHERE ${inLane} AND seq <= ? AND precedence IS NULL AND (thing IS NOT NULL OR ${MAY_MATTER})`,
    [source, room, after, step.upto],
  );
  for (const row of rows) {
    const [precedence, thing] = rankOf(row);
    await sql.run("UPDATE messages SET precedence = ?, thing = ? WHERE seq = ?", [precedence, thing, row.seq]);
    if (precedence === PRECEDENCE.urgent) counters.add("urgent", source, room, 1);
  }
  return step.upto;
}
