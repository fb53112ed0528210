import type { Timer } from "../causes/plan.ts";
import type { Param, Sql } from "./driver.ts";
import { HOLD_TIMERS } from "./hold-timers.ts";
import { fromStorable, insertRows, placeholders, storable, withValuesIn } from "./sql-text.ts";

/** The timers of holds are served apart from a source's others, so that a long release delays none of those. */
const OF_HOLDS = `key IN (${Object.values(HOLD_TIMERS).map((key) => `'${key}'`)})`;
const OF_OTHERS = `NOT ${OF_HOLDS}`;

export class Timers {
  readonly #sql: Sql;
  readonly #unwritten = new Map<string, Param[]>();
  /** Those of the unwritten timers that give way to a stored one which is due earlier. */
  readonly #yielding = new Set<Param[]>();
  /** How many were set. */
  count = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  sourcesWithDue(now: number): Promise<string[]> {
    return this.#sourcesWithDue(OF_OTHERS, now);
  }

  sourcesWithDueHolds(now: number): Promise<string[]> {
    return this.#sourcesWithDue(OF_HOLDS, now);
  }

  async #sourcesWithDue(which: string, now: number): Promise<string[]> {
    // Given the bare column, SQLite would read the whole index by source, and not the few rows that are due.
    const rows = await this.#sql.all<{ name: string }>(
      `SELECT DISTINCT source || '' AS name FROM timers WHERE due_at <= ? AND ${which}`,
      [now],
    );
    return rows.map(({ name }) => name);
  }

  async sourcesWithKey(key: string): Promise<Set<string>> {
    // No index starts with the key, so each source is asked for it, and no other timer is read.
    const rows = await this.#sql.all<{ name: string }>(
      `${withValuesIn("timers", "source")} SELECT name FROM found
       WHERE (SELECT due_at FROM timers WHERE source = name AND key = ?) IS NOT NULL`,
      [storable(key)],
    );
    return new Set(rows.map(({ name }) => name));
  }

  /** The most overdue first. */
  due(source: string, now: number, limit: number): Promise<Timer[]> {
    return this.#due(OF_OTHERS, source, now, limit);
  }

  dueForHolds(source: string, now: number): Promise<Timer[]> {
    return this.#due(OF_HOLDS, source, now, Object.keys(HOLD_TIMERS).length);
  }

  async #due(which: string, source: string, now: number, limit: number): Promise<Timer[]> {
    const rows = await this.#sql.all<{ key: string; due_at: number; data: string | null }>(
      `SELECT key, due_at, data FROM timers WHERE source = ? AND due_at <= ? AND ${which} ORDER BY due_at LIMIT ?`,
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

  async isAnyDue(source: string, keys: string[], now: number): Promise<boolean> {
    await this.flush();
    const query = `SELECT 1 AS one FROM timers WHERE source = ? AND key IN (${placeholders(keys.length)}) AND due_at <= ?`;
    return !!(await this.#sql.first(query, [source, ...keys.map(storable), now]));
  }

  /** Sets a timer, unless it is due earlier already. */
  setNoLaterThan(source: string, key: string, dueAt: number): void {
    const name = `${source}\n${storable(key)}`;
    const earlier = this.#unwritten.get(name);
    if (earlier && Number(earlier[2]) <= dueAt) return;
    this.set(source, { key, dueAt });
    if (!earlier || this.#yielding.delete(earlier)) this.#yielding.add(this.#unwritten.get(name) as Param[]);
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
    const all = [...this.#unwritten.values()];
    const [rows, yielding] = [
      all.filter((row) => !this.#yielding.has(row)),
      all.filter((row) => this.#yielding.has(row)),
    ];
    this.#unwritten.clear();
    this.#yielding.clear();
    const overwrite = "ON CONFLICT (source, key) DO UPDATE SET due_at = excluded.due_at, data = excluded.data";
    const into = "timers (source, key, due_at, data)";
    await insertRows(this.#sql, into, rows, overwrite);
    await insertRows(this.#sql, into, yielding, `${overwrite} WHERE excluded.due_at < timers.due_at`);
  }

  async remove(source: string, key: string): Promise<void> {
    await this.flush();
    await this.#sql.run("DELETE FROM timers WHERE source = ? AND key = ?", [source, storable(key)]);
  }

  /** Moves a source's timers that are due after one time to another. Those of its holds stay. */
  async move(source: string, dueAfter: number, to: number): Promise<void> {
    await this.flush();
    await this.#sql.run(`UPDATE timers SET due_at = ? WHERE source = ? AND due_at > ? AND ${OF_OTHERS}`, [
      to,
      source,
      dueAfter,
    ]);
  }
}
