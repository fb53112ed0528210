import { type CounterRow, OF_MARKS } from "./counters.ts";
import type { Param, Sql } from "./driver.ts";
import { readFile } from "./files.ts";
import { type HeldBy, HeldMessages } from "./held-messages.ts";
import { type Line, oldestAbout } from "./lane-order.ts";
import { type Destination, destinationOf, ENDPOINT, type Lane, WAITING_SINCE } from "./lanes.ts";
import type { MessageState } from "./message-writer.ts";
import { GOES_AHEAD, IS_NO_CARD_EDIT, type Mark } from "./precedence.ts";
import { chunks, containing, fromStorable, placeholders, storable } from "./sql-text.ts";

export interface PendingMessage {
  id: string;
  source: string;
  received_at: number;
  pending: string;
}

export interface WaitingMessage {
  seq: number;
  id: string;
  received_at: number;
  content: string | null;
  options: string | null;
  sent_as: string | null;
}

/** A message that may join the event of the message before it. */
export interface NextInLine extends WaitingMessage {
  alerts: string | null;
  /** Is read only for a line that goes ahead. */
  thing?: string;
}

/** A message that an event holds. */
export type Member = Pick<WaitingMessage, "seq" | "id" | "received_at">;

export interface StoredMessage extends Lane, Omit<WaitingMessage, "options"> {
  state: MessageState;
  event_id: string | null;
  reason: string | null;
  /** JSON that says where and as whom it was last tried. Its column has the older name `route`. */
  channel: string | null;
  settled_at: number | null;
  /** Why it is held, and until when. Both are null unless its state is `held`. */
  held_by: HeldBy | null;
  held_until: number | null;
}

interface MessageFilter {
  state?: MessageState;
  source?: string;
  /** Text that the content must contain. */
  text?: string;
  limit: number;
  oldestFirst?: boolean;
}

const COLUMNS =
  "seq, id, source, room, state, received_at, content, event_id, reason, route AS channel, settled_at, sent_as, held_by, held_until";
const NEXT_COLUMNS = `seq, id, ${WAITING_SINCE} AS received_at, content, options, sent_as, alerts`;
const IN_LANE = "state = 'waiting' AND source = ? AND room = ?";
/** No index helps a search for text, so it looks only this far back. */
const MESSAGES_SEARCHED = 20_000;
/** Far longer than it takes to note one event's messages as posted. */
const SETTLING_MS = 2000;

export class MessageReader {
  readonly held: Omit<HeldMessages, "renew" | "makeThingOf">;
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
    this.held = new HeldMessages(sql);
  }

  async #select(clauses: string, params: Param[]): Promise<StoredMessage[]> {
    const rows = await this.#sql.all<StoredMessage>(`SELECT ${COLUMNS} FROM messages ${clauses}`, params);
    return rows.map((row) => ({ ...row, reason: row.reason && fromStorable(row.reason) }));
  }

  async byIds(ids: string[]): Promise<StoredMessage[]> {
    const found: StoredMessage[] = [];
    for (const chunk of chunks(ids))
      found.push(...(await this.#select(`WHERE id IN (${placeholders(chunk.length)})`, chunk.map(storable))));
    return found.sort((one, other) => one.seq - other.seq);
  }

  /** A message of the source whose id goes on from `start` in hexadecimal digits. */
  async byStartOfId(
    source: string,
    start: string,
  ): Promise<(Pick<WaitingMessage, "id" | "content" | "options"> & { thing: string | null }) | undefined> {
    return this.#sql.first(
      "SELECT id, content, options, thing FROM messages WHERE id > ? AND id < ? AND source || '' = ? LIMIT 1",
      [start, `${start}g`, storable(source)],
    );
  }

  async at(seq: number): Promise<StoredMessage | undefined> {
    return (await this.#select("WHERE seq = ?", [seq]))[0];
  }

  list({ state, source, text, limit, oldestFirst }: MessageFilter): Promise<StoredMessage[]> {
    const found = text === undefined ? undefined : containing("content", text);
    // The state is spelled out, because SQLite uses a partial index only for a literal.
    const conditions = [
      state ? `state = '${state.replace(/\W/g, "")}'` : "1 = 1",
      ...(source === undefined ? [] : ["source = ?"]),
      ...(found ? [`seq > (SELECT MAX(seq) FROM messages) - ${MESSAGES_SEARCHED}`, found.where] : []),
    ];
    const params = [...(source === undefined ? [] : [storable(source)]), ...(found?.params ?? []), limit];
    return this.#select(
      `WHERE ${conditions.join(" AND ")} ORDER BY seq ${oldestFirst ? "ASC" : "DESC"} LIMIT ?`,
      params,
    );
  }

  /** A lane's waiting messages in their order, from this one on. The edits of cards stand aside, and are left out. */
  waitingFrom({ source, room }: Lane, seq: number, limit: number): Promise<NextInLine[]> {
    return this.#sql.all(
      `SELECT ${NEXT_COLUMNS} FROM messages WHERE ${IN_LANE} AND seq >= ? AND ${IS_NO_CARD_EDIT} ORDER BY seq LIMIT ?`,
      [source, room, seq, limit],
    );
  }

  /**
   * The messages of a line that goes ahead of its lane's order, from this one on. It compares pairs, since for `thing = ?`
   * PostgreSQL may read the whole lane in its order.
   */
  aheadFrom({ source, room }: Lane, line: Line, seq: number, limit: number): Promise<NextInLine[]> {
    const [where, key, value] =
      "thing" in line ? ["thing IS NOT NULL", "thing", line.thing] : [GOES_AHEAD, "precedence", line.precedence];
    return this.#sql.all(
      `SELECT ${NEXT_COLUMNS}, thing FROM messages WHERE ${IN_LANE} AND ${where}
       AND (${key}, seq) >= (?, ?) AND (${key}, seq) <= (?, ?) ORDER BY ${key}, seq LIMIT ?`,
      [source, room, value, seq, value, line.upTo, limit],
    );
  }

  /** The oldest waiting message about a thing, but for so many. Ask only for one that exists. */
  oldestAbout(lane: Lane, thing: string, skipped: number): Promise<number | undefined> {
    return oldestAbout(this.#sql, lane, thing, skipped);
  }

  /** One page of the messages of a lane that may be posted out of its order, from this one on. */
  async movableFrom(lane: Lane, seq: number, limit: number): Promise<Omit<WaitingMessage, "content">[]> {
    // Most lanes have none, and the index of things says so without a look at each message.
    if ((await oldestAbout(this.#sql, lane, "")) === undefined) return [];
    return this.#sql.all(
      `SELECT seq, id, received_at, options, sent_as FROM messages
       WHERE ${IN_LANE} AND seq >= ? AND thing || '' <> '' ORDER BY seq LIMIT ?`,
      [lane.source, lane.room, seq, limit],
    );
  }

  /** When the oldest waiting message of a lane was accepted. */
  async waitingSince({ source, room }: Lane): Promise<number | undefined> {
    const head = `SELECT received_at FROM messages WHERE ${IN_LANE} ORDER BY seq LIMIT 1`;
    return (await this.#sql.first<{ received_at: number }>(head, [source, room]))?.received_at;
  }

  /**
   * The waiting messages that an event holds, among them the one at `seq`. They are among the next `most`, unless the
   * lane's order may have been left: then they may also stand before that message, or anywhere if they have a thing.
   */
  sentAs({ source, room }: Lane, seq: number, id: string, most: number, isInOrder: boolean): Promise<Member[]> {
    const near = (side: string, order: string): string =>
      `SELECT seq, id, received_at FROM (SELECT seq, id, ${WAITING_SINCE} AS received_at, sent_as FROM messages
         WHERE ${IN_LANE} AND seq ${side} ? AND ${IS_NO_CARD_EDIT} ORDER BY seq ${order} LIMIT ?) AS near WHERE sent_as = ?`;
    const params = [source, room, seq, most, id];
    if (isInOrder) return this.#sql.all(`${near(">=", "ASC")} ORDER BY seq`, params);
    const anywhere = `SELECT seq, id, ${WAITING_SINCE} AS received_at FROM messages WHERE ${IN_LANE} AND thing IS NOT NULL AND sent_as = ?`;
    return this.#sql.all(
      `SELECT * FROM (${near(">=", "ASC")} UNION ALL ${near("<", "DESC")} UNION ALL ${anywhere}) AS found
       GROUP BY seq, id, received_at ORDER BY seq`,
      [...params, ...params, source, room, id],
    );
  }

  /** All that was posted in one event with this message. They were settled together, and that time has an index. */
  postedWith({ source, room, event_id, settled_at }: StoredMessage): Promise<WaitingMessage[]> {
    return this.#sql.all<WaitingMessage>(
      `SELECT seq, id, received_at, content, options, sent_as FROM messages
       WHERE settled_at BETWEEN ? AND ? AND source = ? AND room = ? AND event_id = ? ORDER BY seq`,
      [(settled_at ?? 0) - SETTLING_MS, (settled_at ?? 0) + SETTLING_MS, source, room, event_id],
    );
  }

  /** The last event that is known to have been in a room at that time. Looks only at the messages just before. */
  async lastEventBefore(room: string, time: number): Promise<string | undefined> {
    const row = await this.#sql.first<{ event_id: string }>(
      `SELECT event_id FROM (SELECT seq, room, event_id, settled_at FROM messages
         WHERE settled_at IS NOT NULL AND settled_at < ? ORDER BY settled_at DESC LIMIT 1000) AS recent
       WHERE room = ? AND event_id <> '' ORDER BY settled_at DESC, seq DESC LIMIT 1`,
      [time, room],
    );
    return row?.event_id;
  }

  /** The ids of the alerts that an event tells of. */
  async alertsIn(eventId: string): Promise<string[]> {
    const rows = await this.#sql.all<{ alerts: string }>(
      "SELECT alerts FROM messages WHERE alerts IS NOT NULL AND event_id = ?",
      [storable(eventId)],
    );
    return [...new Set(rows.flatMap(({ alerts }) => alerts.split(" ")))];
  }

  file(id: string, size: number): Promise<Buffer | undefined> {
    return readFile(this.#sql, id, size);
  }

  /** The newest messages whose content holds a text. Looks only at the recent past, as no index helps. */
  recentWith(text: string, limit: number): Promise<StoredMessage[]> {
    return this.#select(
      "WHERE seq > (SELECT MAX(seq) FROM messages) - ? AND content LIKE ? ORDER BY seq DESC LIMIT ?",
      [10 * limit, `%${text}%`, limit],
    );
  }

  /** The counters of each lane that are not zero. */
  async laneCounts(destination?: Destination): Promise<CounterRow[]> {
    const rows = await this.#sql.all<CounterRow>(
      "SELECT name, source, room, value FROM counters WHERE name IN ('waiting', 'held', 'dead', 'replaced') AND room <> '' AND value > 0",
    );
    return destination ? rows.filter((row) => destinationOf(row) === destination) : rows;
  }

  /** Each mark that the waiting messages of a lane have. */
  laneMarks(): Promise<(Lane & { mark: Mark })[]> {
    return this.#sql.all(`SELECT name AS mark, source, room FROM counters WHERE ${OF_MARKS} AND value > 0`);
  }

  /** When the oldest message that waits for Matrix was accepted or, if it was held, released. */
  async oldestWaitingAt(): Promise<number | undefined> {
    const row = await this.#sql.first<{ oldest: number | null }>(
      `SELECT MIN((SELECT ${WAITING_SINCE} FROM messages m
                   WHERE m.state = 'waiting' AND m.source = c.source AND m.room = c.room ORDER BY seq LIMIT 1)) AS oldest
       FROM counters c WHERE name = 'waiting' AND room NOT IN ('', '${ENDPOINT}') AND value > 0`,
    );
    return row?.oldest ?? undefined;
  }

  /** The oldest causes of a source that are still to be fetched; one row for each of their rooms. */
  pending(source: string, limit: number): Promise<PendingMessage[]> {
    return this.#sql.all<PendingMessage>(
      `SELECT id, source, received_at, pending FROM messages
       WHERE state = 'waiting' AND pending IS NOT NULL AND source = ? ORDER BY seq LIMIT ?`,
      [source, limit],
    );
  }

  async sourcesWithPending(): Promise<string[]> {
    const rows = await this.#sql.all<Lane>(
      "SELECT DISTINCT source FROM messages WHERE state = 'waiting' AND pending IS NOT NULL",
    );
    return rows.map(({ source }) => source);
  }
}
