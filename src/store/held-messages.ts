import type { Param, Sql } from "./driver.ts";
import type { Lane } from "./lanes.ts";

/** `turn` means that nothing holds the message itself, but held messages must be released before it. */
export type HeldBy = "at" | "mute" | "quiet" | "digest" | "turn";

export interface StoredHold {
  by: HeldBy;
  /** When the message is judged again. */
  until: number;
  /** The JSON that it is judged by. Without it, nothing can hold the message any longer. */
  facts: string | null;
  /** The thing that it tells of. A later message about that thing takes it along, but not before `postAt`. */
  about: string | null;
  postAt: number | null;
}

export const IN_TURN = { by: "turn", until: 0 } as const;

export interface HeldMessage extends Lane, Omit<StoredHold, "postAt"> {
  seq: number;
  id: string;
  content: string | null;
  options: string | null;
  alerts: string | null;
}

/** A stretch of a source's held messages, without those that are held beyond `dueBy`. */
export interface HeldRange {
  source: string;
  afterSeq: number;
  lastSeq: number;
  dueBy: number;
}

/** The messages about one thing in one lane. */
export type Thing = Lane & { about: string | null };

const COLUMNS = `seq, id, source, room, content, options, alerts,
  held_by AS "by", held_until AS "until", held_facts AS facts, held_about AS about`;
const OF_SOURCE = "state = 'held' AND source = ?";
/** It compares pairs, since for `held_about = ?` PostgreSQL may read all of a source's held messages in their order. */
const OF_THING_BEFORE = `${OF_SOURCE} AND room = ? AND held_about IS NOT NULL
  AND (held_about, seq) > (?, 0) AND (held_about, seq) < (?, ?)`;

export class HeldMessages {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  #select(clauses: string, params: Param[]): Promise<HeldMessage[]> {
    return this.#sql.all(`SELECT ${COLUMNS} FROM messages WHERE ${clauses}`, params);
  }

  async #number(what: string, clauses: string, params: Param[]): Promise<number | undefined> {
    const query = `SELECT ${what} AS found FROM messages WHERE ${clauses} LIMIT 1`;
    return (await this.#sql.first<{ found: number }>(query, params))?.found;
  }

  lastSeq(source: string): Promise<number | undefined> {
    return this.#number("seq", `${OF_SOURCE} ORDER BY seq DESC`, [source]);
  }

  /** When the next hold ends, leaving aside the messages that only wait their turn. */
  nextEnd(source: string): Promise<number | undefined> {
    return this.#number("held_until", `${OF_SOURCE} AND held_until > ? ORDER BY held_until`, [source, IN_TURN.until]);
  }

  /** The `+ 0` keeps the database to the index that is in order, so that a page never sorts all that is due. */
  page({ source, afterSeq, lastSeq, dueBy }: HeldRange, limit: number): Promise<HeldMessage[]> {
    const where = `${OF_SOURCE} AND seq > ? AND seq <= ? AND held_until + 0 <= CAST(? AS BIGINT)`;
    return this.#select(`${where} ORDER BY seq LIMIT ?`, [source, afterSeq, lastSeq, dueBy, limit]);
  }

  inTurn(source: string, limit: number): Promise<HeldMessage[]> {
    const where = `${OF_SOURCE} AND held_until = ? ORDER BY held_until, seq LIMIT ?`;
    return this.#select(where, [source, IN_TURN.until, limit]);
  }

  async oldestIn({ source, room }: Lane): Promise<HeldMessage | undefined> {
    return (await this.#select(`${OF_SOURCE} AND room = ? ORDER BY seq LIMIT 1`, [source, room]))[0];
  }

  /** The oldest of the messages that a message about this thing takes along. */
  before({ source, room, about }: Thing, seq: number, now: number, limit: number): Promise<HeldMessage[]> {
    const where = `${OF_THING_BEFORE} AND (post_at IS NULL OR post_at <= ?) ORDER BY held_about, seq LIMIT ?`;
    return this.#select(where, [source, room, about, about, seq, now, limit]);
  }

  /** The messages that tell of exactly these alerts. One episode has few. */
  ofAlerts({ source, room, about }: Thing, alerts: string): Promise<HeldMessage[]> {
    const params = [source, room, about, about, Number.MAX_SAFE_INTEGER, alerts];
    return this.#select(`${OF_THING_BEFORE} AND alerts = ? ORDER BY held_about, seq`, params);
  }

  /** The thing of a held message. One that is about nothing becomes a thing of its own. */
  async makeThingOf({ source, room }: Lane, id: string): Promise<string | undefined> {
    // The `||` keeps the database to the index of ids.
    const [row] = await this.#sql.all<{ held_about: string }>(
      `UPDATE messages SET held_about = COALESCE(held_about, id)
       WHERE id = ? AND state || '' = 'held' AND source = ? AND room = ? RETURNING held_about`,
      [id, source, room],
    );
    return row?.held_about;
  }

  /** Changes why and for how long a message is held. */
  renew(seq: number, { by, until, facts }: Pick<StoredHold, "by" | "until" | "facts">): Promise<void> {
    return this.#sql.run(
      "UPDATE messages SET held_by = ?, held_until = ?, held_facts = ? WHERE seq = ? AND state = 'held'",
      [by, until, facts, seq],
    );
  }
}
