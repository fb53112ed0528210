import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import type { Counters } from "./counters.ts";
import type { Sql } from "./driver.ts";
import { firstAhead, type Line, nextFor } from "./lane-order.ts";
import { type Lane, WAITING_SINCE } from "./lanes.ts";
import { rankAfter } from "./late-ranking.ts";
import { IS_NO_CARD_EDIT, type Mark, PRECEDENCE, precedenceOf } from "./precedence.ts";
import { chunks, placeholders } from "./sql-text.ts";

export interface ClaimedMessage {
  seq: number;
  id: string;
  /** For a message that was held, this is the time of its release. */
  received_at: number;
  content: string;
  /** Where and as whom it was first tried, and when. */
  channel: string;
  attempted_at: number;
  /** False where it is certain that no send has been tried. */
  mayHaveArrived: boolean;
  /** With options, it is claimed alone, and its attempt is noted only once its event is composed. */
  options: string | null;
  /** The id of the composed event that holds it, from before that event's first send. */
  sent_as: string | null;
  file_size: number | null;
  alerts: string | null;
  precedence: number | null;
  /** These two are set if it goes ahead of its lane's order. */
  line?: Line;
  thing?: string;
}

export interface Claim {
  channel: string;
  limit: number;
  now: number;
  /** It is not yet known that the homeserver answers, or it is not yet the lane's turn. */
  isEarly?: boolean;
  /** A ring waits in some lane, so no card's edit may take its turn. */
  holdsCards?: boolean;
  /** What the lane's last claim gave as `rankedTo`. */
  rankedTo?: number;
}

export interface Claimed {
  messages: ClaimedMessage[];
  /** Whether the lane has others that are ready. */
  more: boolean;
  marks: Set<Mark>;
  /** The precedence that the messages go with. An urgent message lends its own to the earlier ones about its thing. */
  precedence: number;
  /** The lane has edits of cards, and they were passed over. */
  hasHeldCards: boolean;
  /** Up to this sequence number, the messages that were stored without `urgent_first` have been given a place. */
  rankedTo: number;
}

/** A claim rewrites its rows, and has to fit into the space that is left on a full disk. */
const MOST_CLAIMED_CHARACTERS = 128 * 1024;

interface HeadRow extends Omit<ClaimedMessage, "content" | "channel" | "attempted_at" | "mayHaveArrived"> {
  content: string | null;
  channel: string | null;
  attempted_at: number | null;
  replace_key: string | null;
}

const HEAD_COLUMNS = `seq, id, ${WAITING_SINCE} AS received_at, content, route AS channel, attempted_at, replace_key,
  options, sent_as, file_size, alerts, precedence`;

/** Marks what a lane sends next as about to be sent: one message that goes ahead, or else the head of the lane. */
export async function claimNext(sql: Sql, counters: Counters, lane: Lane, claim: Claim): Promise<Claimed> {
  let { rankedTo = 0 } = claim;
  let marks = await counters.marks(lane);
  if (marks.has("urgent") || marks.has("alert")) {
    rankedTo = await rankAfter(sql, counters, lane, rankedTo);
    marks = await counters.marks(lane);
  }
  const holdsCards = !!claim.holdsCards || marks.has("ringing");
  const hasHeldCards = holdsCards && (marks.has("card") || marks.has("alert_card"));
  const lanesState = { marks, precedence: precedenceOf(marks, holdsCards), hasHeldCards, rankedTo };

  const ahead = lanesState.precedence < PRECEDENCE.routine ? await firstAhead(sql, lane) : undefined;
  if (!ahead) {
    const rows = await sql.all<HeadRow>(
      `SELECT ${HEAD_COLUMNS} FROM messages WHERE state = 'waiting' AND source = ? AND room = ?
         ${hasHeldCards ? `AND ${IS_NO_CARD_EDIT}` : ""} ORDER BY seq LIMIT ?`,
      [lane.source, lane.room, claim.limit + 1],
    );
    const messages = await claimRows(sql, rows, claim);
    return { ...lanesState, messages, more: typeof rows[messages.length]?.content === "string" };
  }
  if (ahead.precedence !== PRECEDENCE.alert_card && ahead.seq > rankedTo)
    return { ...lanesState, messages: [], more: true };
  const { seq, line } = await nextFor(sql, lane, ahead, rankedTo);
  const rows = await sql.all<HeadRow>(`SELECT ${HEAD_COLUMNS} FROM messages WHERE seq = ?`, [seq]);
  const messages = (await claimRows(sql, rows, claim)).map((message) => ({ ...message, line, thing: ahead.thing }));
  return { ...lanesState, messages, more: true };
}

async function claimRows(
  sql: Sql,
  rows: HeadRow[],
  { channel, limit, now, isEarly }: Claim,
): Promise<ClaimedMessage[]> {
  const messages: ClaimedMessage[] = [];
  let characters = 0;
  for (const { seq, id, received_at, content, options, sent_as, file_size, ...row } of rows.slice(0, limit)) {
    // A claim ends a message's chance of being replaced, so a replaceable one is not claimed ahead of its turn.
    if (content === null || (row.replace_key !== null && (isEarly || messages.length > 0))) break;
    if (messages.length > 0 && (options ?? messages[0]?.options) !== null) break;
    if (characters > MOST_CLAIMED_CHARACTERS) break;
    characters += content.length;
    const attemptedAt = row.attempted_at ?? now;
    messages.push({
      seq,
      id,
      received_at,
      content,
      channel: row.channel ?? channel,
      attempted_at: attemptedAt > now + CLOCK_TOLERANCE_MS ? await timeBefore(sql, seq, now) : attemptedAt,
      mayHaveArrived: row.channel !== null,
      options,
      sent_as,
      file_size,
      alerts: row.alerts,
      precedence: row.precedence,
    });
  }
  await markAttempt(
    sql,
    messages.filter((message) => !message.mayHaveArrived && message.options === null).map(({ seq }) => seq),
    channel,
    now,
  );
  return messages;
}

/** For an attempt that was noted by a clock that ran ahead: a search of the room has to reach back to this time. */
async function timeBefore(sql: Sql, seq: number, now: number): Promise<number> {
  const row = await sql.first<{ received_at: number }>(
    "SELECT received_at FROM messages WHERE seq <= ? AND received_at <= ? ORDER BY seq DESC LIMIT 1",
    [seq, now],
  );
  return row?.received_at ?? 0;
}

export async function markAttempt(sql: Sql, seqs: number[], channel: string, now: number): Promise<void> {
  for (const chunk of chunks(seqs)) {
    await sql.run(`UPDATE messages SET route = ?, attempted_at = ? WHERE seq IN (${placeholders(chunk.length)})`, [
      channel,
      now,
      ...chunk,
    ]);
  }
}
