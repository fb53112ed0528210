import type { Param, Sql } from "./driver.ts";
import { containing, fromStorable, storable } from "./sql-text.ts";

export interface RequestRecord {
  received_at: number;
  /** Empty where the request named no existing source. */
  source: string;
  outcome: "accepted" | "ignored" | "refused";
  status: number;
  reason: string;
  /** The ids of the causes that it made, or else its own id in the log. Each has a space on both sides. */
  ids: string | null;
  /** JSON with what was sent, for as long as that is kept. */
  details: string | null;
}

export type StoredRequest = RequestRecord & { seq: number };

/** How many refused requests are kept, and how many ignored ones. A flood of either can't push out the rest. */
export const REQUESTS_KEPT = 200;
/** How many accepted requests are kept for each source, so that a busy source can't push out another's. */
export const ACCEPTED_KEPT = 100;

export async function recordRequests(sql: Sql, records: RequestRecord[]): Promise<void> {
  for (const { received_at, source, outcome, status, reason, ids, details } of records) {
    await sql.run(
      "INSERT INTO requests (received_at, source, outcome, status, reason, ids, details) VALUES (?, ?, ?, ?, ?, ?, ?)",
      [received_at, source, outcome, status, storable(reason), ids, details],
    );
  }
  const keepNewest = (where: string, value: string, count: number): Promise<void> =>
    sql.run(
      `DELETE FROM requests WHERE ${where} AND seq <= (SELECT seq FROM requests WHERE ${where} ORDER BY seq DESC LIMIT 1 OFFSET ?)`,
      [value, value, count],
    );
  const accepted = records.filter(({ outcome }) => outcome === "accepted");
  for (const source of new Set(accepted.map((record) => record.source)))
    await keepNewest("outcome = 'accepted' AND source = ?", source, ACCEPTED_KEPT);
  for (const outcome of new Set(records.map((record) => record.outcome)))
    if (outcome !== "accepted") await keepNewest("outcome = ?", outcome, REQUESTS_KEPT);
}

/** Deletes old accepted requests. A refused or ignored request keeps its row, and loses only what it sent. */
export async function forgetRequestsBefore(sql: Sql, time: number): Promise<void> {
  await sql.run("DELETE FROM requests WHERE outcome = 'accepted' AND received_at < ?", [time]);
  await sql.run("UPDATE requests SET details = NULL WHERE received_at < ? AND details IS NOT NULL", [time]);
}

const readable = <Row extends { reason: string }>(row: Row): Row => ({ ...row, reason: fromStorable(row.reason) });

/** Newest first, and without what they sent. Accepted ones come only where `text` is in what they sent. */
export async function listRequests(sql: Sql, text?: string): Promise<Omit<StoredRequest, "details">[]> {
  const found =
    text === undefined ? undefined : containing("reason || COALESCE(details, '') || COALESCE(ids, '')", text);
  const rows = await sql.all<StoredRequest>(
    `SELECT seq, received_at, source, outcome, status, reason, ids FROM requests WHERE ${found?.where ?? "outcome <> 'accepted'"} ORDER BY seq DESC`,
    found?.params,
  );
  return rows.map(readable);
}

async function requestWhere(sql: Sql, condition: string, params: Param[]): Promise<StoredRequest | undefined> {
  const [row] = await sql.all<StoredRequest>(`SELECT * FROM requests WHERE ${condition}`, params);
  return row && readable(row);
}

export function requestAt(sql: Sql, seq: number): Promise<StoredRequest | undefined> {
  return requestWhere(sql, "seq = ?", [seq]);
}

export function requestThatMade(sql: Sql, source: string, id: string): Promise<StoredRequest | undefined> {
  return requestWhere(sql, "source = ? AND outcome = 'accepted' AND ids LIKE ?", [source, `% ${id} %`]);
}

/** A request that made no message, by its id in the log. */
export function requestLoggedAs(sql: Sql, id: string): Promise<StoredRequest | undefined> {
  return requestWhere(sql, "outcome <> 'accepted' AND ids = ?", [storable(` ${id} `)]);
}
