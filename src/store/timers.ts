import type { Timer } from "../causes/plan.ts";
import type { Param, Sql } from "./driver.ts";
import { fromStorable, insertRows, storable } from "./sql-text.ts";

export class Timers {
  readonly #sql: Sql;
  readonly #unwritten = new Map<string, Param[]>();
  /** How many were set. */
  count = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async sourcesWithDue(now: number): Promise<string[]> {
    // Given the bare column, SQLite would read the whole index by source, and not the few rows that are due.
    const rows = await this.#sql.all<{ name: string }>(
      "SELECT DISTINCT source || '' AS name FROM timers WHERE due_at <= ?",
      [now],
    );
    return rows.map(({ name }) => name);
  }

  async sourcesWithKey(key: string): Promise<Set<string>> {
    const rows = await this.#sql.all<{ source: string }>("SELECT source FROM timers WHERE key = ?", [storable(key)]);
    return new Set(rows.map(({ source }) => source));
  }

  /** The most overdue first. */
  async due(source: string, now: number, limit: number): Promise<Timer[]> {
    const rows = await this.#sql.all<{ key: string; due_at: number; data: string | null }>(
      "SELECT key, due_at, data FROM timers WHERE source = ? AND due_at <= ? ORDER BY due_at LIMIT ?",
      [source, now, limit],
    );
    return rows.map(({ key, due_at, data }) => ({
      key: fromStorable(key),
      dueAt: due_at,
      data: data === null ? undefined : JSON.parse(data),
    }));
  }

  /** False once the timer has fired, or was moved. */
  async isSet(source: string, { key, dueAt }: Timer): Promise<boolean> {
    await this.flush();
    const sought = [source, storable(key), dueAt];
    return !!(await this.#sql.first("SELECT 1 AS one FROM timers WHERE source = ? AND key = ? AND due_at = ?", sought));
  }

  /** Timers are gathered and written together, and one that is set again only once. */
  set(source: string, { key, dueAt, data }: Timer): void {
    const row = [
      source,
      storable(key),
      Math.min(Number.MAX_SAFE_INTEGER, Math.ceil(dueAt)),
      JSON.stringify(data) ?? null,
    ];
    // Stored text holds no line break.
    this.#unwritten.set(`${source}\n${row[1]}`, row);
    this.count += 1;
  }

  async flush(): Promise<void> {
    if (this.#unwritten.size === 0) return;
    const rows = [...this.#unwritten.values()];
    this.#unwritten.clear();
    const overwrite = "ON CONFLICT (source, key) DO UPDATE SET due_at = excluded.due_at, data = excluded.data";
    await insertRows(this.#sql, "timers (source, key, due_at, data)", rows, overwrite);
  }

  async remove(source: string, key: string): Promise<void> {
    await this.flush();
    await this.#sql.run("DELETE FROM timers WHERE source = ? AND key = ?", [source, storable(key)]);
  }

  /** Moves a source's timers that are due after one time to another. */
  async move(source: string, dueAfter: number, to: number): Promise<void> {
    await this.flush();
    await this.#sql.run("UPDATE timers SET due_at = ? WHERE source = ? AND due_at > ?", [to, source, dueAfter]);
  }
}
