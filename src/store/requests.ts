import type { Sql } from "./driver.ts";
import { fromStorable, storable } from "./sql-text.ts";

/** A request that made no message. */
export interface RequestRecord {
  received_at: number;
  /** Empty where the request named no existing source. */
  source: string;
  outcome: "ignored" | "refused";
  status: number;
  reason: string;
}

/** Of each outcome, so that a flood of refusals can't push out the rest. */
export const REQUESTS_KEPT = 200;

export async function recordRequests(sql: Sql, records: RequestRecord[]): Promise<void> {
  for (const { received_at, source, outcome, status, reason } of records) {
    await sql.run("INSERT INTO requests (received_at, source, outcome, status, reason) VALUES (?, ?, ?, ?, ?)", [
      received_at,
      source,
      outcome,
      status,
      storable(reason),
    ]);
  }
  for (const outcome of new Set(records.map((record) => record.outcome))) {
    await sql.run(
      "DELETE FROM requests WHERE outcome = ? AND seq NOT IN (SELECT seq FROM requests WHERE outcome = ? ORDER BY seq DESC LIMIT ?)",
      [outcome, outcome, REQUESTS_KEPT],
    );
  }
}

/** Newest first. */
export async function listRequests(sql: Sql): Promise<(RequestRecord & { seq: number })[]> {
  const rows = await sql.all<RequestRecord & { seq: number }>(
    "SELECT seq, received_at, source, outcome, status, reason FROM requests ORDER BY seq DESC",
  );
  return rows.map((row) => ({ ...row, reason: fromStorable(row.reason) }));
}
