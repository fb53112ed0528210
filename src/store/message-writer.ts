import { type Claim, type Claimed, claimNext, markAttempt } from "./claims.ts";
import { Counters } from "./counters.ts";
import type { Param, Sql } from "./driver.ts";
import { deleteFileIfUnused } from "./files.ts";
import { HeldMessages, type StoredHold } from "./held-messages.ts";
import type { Lane } from "./lanes.ts";
import { markOf, PRECEDENCE } from "./precedence.ts";
import { chunks, placeholders, storable } from "./sql-text.ts";

export type MessageState = "held" | "waiting" | "posted" | "dead" | "replaced" | "dropped";

/** `erased` drops a message without a trace in the history, which takes no space. */
type Decision = "waiting" | "dropped" | "erased";

export interface NewMessage extends Lane {
  id: string;
  receivedAt: number;
  /** Null while `pending` says what is still to be fetched. */
  content: string | null;
  pending: string | null;
  replaceKey: string | null;
  /** JSON that says how it is to be sent, if that is not as it stands. */
  options: string | null;
  fileSize: number | null;
  /** The ids of the alerts that it tells of, with spaces between them. */
  alerts: string | null;
  precedence: number | null;
  /** No message passes an earlier one with the same thing. Each message that can leave its lane's order has one. */
  thing: string | null;
  /** 1 if it makes a phone ring. */
  rings: 1 | null;
  /** With this, it is held and does not join its lane yet. */
  hold?: StoredHold;
}

type Marked = Lane & Pick<NewMessage, "precedence" | "rings">;

export type Settlement = { seq: number } & (
  | { state: "posted"; eventId: string }
  | { state: "dead"; reason: string }
  | { state: "replaced" }
);

export interface MessageSelection {
  state: "held" | "waiting" | "dead";
  ids?: string[];
  source?: string;
  /** Without `ids`: at most so many. */
  limit?: number;
}

const WITHOUT_HOLD = ", held_by = NULL, held_until = NULL, held_facts = NULL, held_about = NULL, post_at = NULL";

/** Every change to the queue, within one transaction. */
export class MessageWriter {
  readonly counters: Counters;
  readonly #sql: Sql;
  readonly #now: number;
  #unwritten: NewMessage[] = [];
  added = 0;

  constructor(sql: Sql, now: number) {
    this.#sql = sql;
    this.#now = now;
    this.counters = new Counters(sql);
  }

  /** Rows are gathered and inserted together, which costs far less than a statement each. */
  add(message: NewMessage): void {
    this.#sql.admit?.();
    this.addConsequence(message);
  }

  /** For a message that follows from posting another. A disk that has only the space left to drain the queue takes it. */
  addConsequence(message: NewMessage): void {
    this.#unwritten.push(message);
    this.added += 1;
    if (message.hold) this.counters.add("held", message.source, message.room, 1);
    else this.#countWaiting(message, 1);
  }

  /** The held messages, with those that this transaction has added. */
  async held(): Promise<HeldMessages> {
    await this.#insertUnwritten();
    return new HeldMessages(this.#sql);
  }

  /** A released message joins its lane at the place that its sequence number gives it. */
  async endHolds(messages: { seq: number }[], to: "waiting" | "dropped" | "replaced"): Promise<void> {
    for (const chunk of chunks(messages.map(({ seq }) => seq)))
      await this.#move("held", to, ", released_at = ?", `seq IN (${placeholders(chunk.length)})`, [
        Date.now(),
        ...chunk,
      ]);
  }

  #countWaiting({ source, room, precedence, rings }: Marked, amount: number): void {
    this.counters.add("waiting", source, room, amount);
    const mark = precedence !== null && markOf(precedence);
    if (mark) this.counters.add(mark, source, room, amount);
    if (rings) this.counters.add("ringing", source, room, amount);
  }

  async #insertUnwritten(): Promise<void> {
    for (const chunk of chunks(this.#unwritten.splice(0))) {
      // Binding parameters is much of an insert's cost, so the usual nulls are left out.
      const isPlain = chunk.every(
        (row) => (row.pending ?? row.replaceKey ?? row.options ?? row.fileSize ?? row.alerts) === null,
      );
      const isUnmarked = chunk.every((row) => (row.precedence ?? row.thing ?? row.rings) === null);
      const hasHolds = chunk.some(({ hold }) => hold);
      const params: Param[] = [];
      for (const row of chunk) {
        params.push(row.id, row.source, row.room, row.receivedAt, row.content);
        if (!isPlain) params.push(row.pending, row.replaceKey, row.options, row.fileSize, row.alerts);
        if (!isUnmarked) params.push(row.precedence, row.thing, row.rings);
        if (!hasHolds) continue;
        const { by = null, until = null, facts = null, about = null, postAt = null } = row.hold ?? {};
        params.push(by ? "held" : "waiting", by, until, facts, about, postAt);
      }
      const details = isPlain ? "" : ", pending, replace_key, options, file_size, alerts";
      const marks = isUnmarked ? "" : ", precedence, thing, rings";
      const more = details + marks + (hasHolds ? ", state, held_by, held_until, held_facts, held_about, post_at" : "");
      const row = `(${placeholders(params.length / chunk.length)})`;
      await this.#sql.run(
        `INSERT INTO messages (id, source, room, received_at, content${more}) VALUES ${placeholders(chunk.length, row)}`,
        params,
      );
    }
  }

  /** Moves the rows that match from one state to another, and keeps the counters true. */
  async #move(
    from: MessageState,
    to: MessageState | Decision,
    set: string,
    where: string,
    params: Param[],
  ): Promise<number> {
    await this.#insertUnwritten();
    // Dead messages stay until someone decides on them, so only the other endings start the history's clock.
    const settledAt = to === "waiting" || to === "dead" ? null : this.#now;
    const change =
      to === "erased"
        ? "DELETE FROM messages"
        : `UPDATE messages SET state = '${to}', settled_at = ? ${set} ${from === "held" ? WITHOUT_HOLD : ""}`;
    const moved = await this.#sql.all<Marked & { id: string; file_size: number | null }>(
      `${change} WHERE state = '${from}' AND ${where} RETURNING source, room, id, file_size, precedence, rings`,
      to === "erased" ? params : [settledAt, ...params],
    );
    for (const row of moved) {
      const { source, room, id, file_size } = row;
      if (file_size !== null) await deleteFileIfUnused(this.#sql, id);
      if (from === "waiting") this.#countWaiting(row, -1);
      if (to === "waiting") this.#countWaiting(row, 1);
      if (from === "dead" || from === "held") this.counters.add(from, source, room, -1);
      if (to === "dead" || to === "replaced") this.counters.add(to, source, room, 1);
    }
    return moved.length;
  }

  /** Retires the held and waiting messages that a newer one supersedes, but none that is urgent or that a send may have begun on. */
  async replace(source: string, replaceKey: string): Promise<number> {
    const mayGo = `route IS NULL AND COALESCE(precedence, 0) <> ${PRECEDENCE.urgent}`;
    const hasHeld = (await this.counters.waiting(source)).held > 0;
    const where = `source = ? AND replace_key = ? AND ${mayGo}`;
    let count = 0;
    for (const state of hasHeld ? (["held", "waiting"] as const) : (["waiting"] as const))
      count += await this.#move(state, "replaced", "", where, [source, replaceKey]);
    return count;
  }

  /** Deletes a message that has left the queue. Add a newer one first, or SQLite may use its sequence number again. */
  async eraseSettled(id: string): Promise<void> {
    await this.#insertUnwritten();
    await this.#sql.run("DELETE FROM messages WHERE id = ? AND state IN ('posted', 'replaced', 'dropped')", [id]);
  }

  async claim(lane: Lane, claim: Claim): Promise<Claimed> {
    await this.#insertUnwritten();
    return claimNext(this.#sql, this.counters, lane, claim);
  }

  markAttempt(seqs: number[], channel: string, now: number): Promise<void> {
    return markAttempt(this.#sql, seqs, channel, now);
  }

  /**
   * Notes which messages an event holds, and the attempt to send it. False if one of them no longer waits, or is in an
   * event already, as after a commit whose answer was lost.
   */
  async markSentAs(seqs: number[], id: string | null, channel: string | null, now: number | null): Promise<boolean> {
    const matching = (chunk: number[]): string => `state = 'waiting' AND seq IN (${placeholders(chunk.length)})`;
    for (const chunk of id === null ? [] : chunks(seqs)) {
      const row = await this.#sql.first<{ count: number }>(
        `SELECT COUNT(*) AS count FROM messages WHERE sent_as IS NULL AND ${matching(chunk)}`,
        chunk,
      );
      if (row?.count !== chunk.length) return false;
    }
    for (const chunk of chunks(seqs)) {
      await this.#sql.run(`UPDATE messages SET sent_as = ?, route = ?, attempted_at = ? WHERE ${matching(chunk)}`, [
        id,
        channel,
        now,
        ...chunk,
      ]);
    }
    return true;
  }

  async settle(settlements: Settlement[]): Promise<void> {
    const posted = settlements.filter((settlement) => settlement.state === "posted");
    for (const chunk of chunks(posted)) {
      const eventIds = `, event_id = CASE seq ${"WHEN ? THEN ? ".repeat(chunk.length)} END`;
      const params = [...chunk.flatMap(({ seq, eventId }) => [seq, eventId]), ...chunk.map(({ seq }) => seq)];
      await this.#move("waiting", "posted", eventIds, `seq IN (${placeholders(chunk.length)})`, params);
    }
    for (const settlement of settlements) {
      if (settlement.state === "dead")
        await this.#move("waiting", "dead", ", reason = ?", "seq = ?", [storable(settlement.reason), settlement.seq]);
      if (settlement.state === "replaced") await this.#move("waiting", "replaced", "", "seq = ?", [settlement.seq]);
    }
  }

  /** What a message says, and of which alerts. */
  read(seq: number): Promise<Pick<NewMessage, "content" | "alerts"> | undefined> {
    return this.#sql.first("SELECT content, alerts FROM messages WHERE seq = ?", [seq]);
  }

  /** Gives a pending cause its content, in every room. */
  complete(id: string, content: string): Promise<void> {
    return this.#sql.run("UPDATE messages SET content = ?, pending = NULL WHERE id = ? AND pending IS NOT NULL", [
      content,
      id,
    ]);
  }

  /** Puts dead messages back in line, or drops held, waiting or dead ones. Returns how many changed. */
  async decide({ state, ids, source, limit }: MessageSelection, to: Decision): Promise<number> {
    const [where, params]: [string, Param[]] =
      source === undefined ? ["1 = 1", []] : ["source = ?", [storable(source)]];
    if (!ids && limit) {
      const some = `seq IN (SELECT seq FROM messages WHERE state = '${state}' AND ${where} LIMIT ?)`;
      return this.#move(state, to, "", some, [...params, limit]);
    }
    if (!ids) return this.#move(state, to, "", where, params);
    let changed = 0;
    for (const id of ids) changed += await this.#move(state, to, "", `${where} AND id = ?`, [...params, storable(id)]);
    return changed;
  }

  /** Drops up to so many of a lane's messages: dead ones before waiting ones, and the oldest first. */
  async dropOldest({ source, room }: Lane, count: number): Promise<number> {
    let dropped = 0;
    for (const state of ["dead", "waiting"] as const) {
      const oldest = `seq IN (SELECT seq FROM messages WHERE state = '${state}' AND source = ? AND room = ? ORDER BY seq LIMIT ?)`;
      dropped += await this.#move(state, "dropped", "", oldest, [source, room, count - dropped]);
    }
    return dropped;
  }

  /** Keeps a later source of the same name from replacing, editing or answering the messages that still wait. */
  async setApart(source: string, mark: string): Promise<void> {
    await this.#insertUnwritten();
    for (const state of ["held", "waiting", "dead"]) {
      await this.#sql.run(
        `UPDATE messages SET replace_key = NULL, options = REPLACE(options, '"about":"', ?)
         WHERE state = '${state}' AND source = ? AND (replace_key IS NOT NULL OR options LIKE '%"about":%')`,
        [`"about":"${mark}`, source],
      );
    }
  }

  async flush(): Promise<void> {
    await this.#insertUnwritten();
    await this.counters.flush();
  }
}
