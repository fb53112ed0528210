import { textAt } from "../basics/json.ts";
import type { Sql } from "./driver.ts";
import type { Lane } from "./lanes.ts";
import { GOES_AHEAD, PRECEDENCE } from "./precedence.ts";

/** The messages that go ahead one after the other, up to a sequence number: those of a precedence, or about a thing. */
export type Line = { upTo: number } & ({ precedence: number } | { thing: string });

interface Place {
  seq: number;
  precedence: number;
  thing: string;
  options: string | null;
}

const IN_LANE = "state = 'waiting' AND source = ? AND room = ?";

/** The message with the lowest precedence below `routine`. Of several, it is the oldest. */
export function firstAhead(sql: Sql, { source, room }: Lane): Promise<Place | undefined> {
  return sql.first<Place>(
    `SELECT seq, precedence, thing, options FROM messages WHERE ${IN_LANE} AND ${GOES_AHEAD}
     ORDER BY precedence, seq LIMIT 1`,
    [source, room],
  );
}

/**
 * The sequence number of the oldest waiting message about a thing, but for so many. If there is none, it is that of
 * another thing: for `thing = ?`, PostgreSQL may read the whole lane in its order.
 */
export async function oldestAbout(
  sql: Sql,
  { source, room }: Lane,
  thing: string,
  skipped = 0,
): Promise<number | undefined> {
  const row = await sql.first<{ seq: number }>(
    `SELECT seq FROM messages WHERE ${IN_LANE} AND thing >= ? ORDER BY thing, seq LIMIT 1 OFFSET ?`,
    [source, room, thing, skipped],
  );
  return row?.seq;
}

/** A follow-up may name the message that it follows, which need not be about anything. */
async function followedMessage(sql: Sql, { source, room }: Lane, { options }: Place): Promise<number | undefined> {
  const id = textAt(JSON.parse(options ?? "{}"), "followUp", "of");
  if (id === undefined) return undefined;
  // The `||` keeps the database from reading the whole lane in place of the index of ids.
  const row = await sql.first<{ seq: number }>(
    "SELECT seq FROM messages WHERE id = ? AND state = 'waiting' AND source || '' = ? AND room = ? AND thing IS NULL",
    [id, source, room],
  );
  return row?.seq;
}

/** What is sent next so that `ahead` gets out: the oldest message about its thing, which may be `ahead` itself. */
export async function nextFor(
  sql: Sql,
  lane: Lane,
  ahead: Place,
  rankedTo: number,
): Promise<{ seq: number; line: Line }> {
  const { thing, precedence } = ahead;
  const oldest = await oldestAbout(sql, lane, thing);
  const followed = precedence === PRECEDENCE.alert_card ? undefined : await followedMessage(sql, lane, ahead);
  const seq = Math.min(oldest ?? ahead.seq, followed ?? ahead.seq);
  return { seq, line: seq < ahead.seq ? { thing, upTo: ahead.seq } : { precedence, upTo: rankedTo } };
}
