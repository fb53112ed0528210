import type { Sql } from "./driver.ts";
import { chunks, fromStorable, insertRows, placeholders, storedKey } from "./sql-text.ts";

type Row = [namespace: string, key: string, value: string, expiresAt: number | null];

const OVERWRITE = "ON CONFLICT (namespace, key) DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at";

/** The values that one transaction sets. They are written together, and a key that is set again only once. */
export class EntryChanges {
  readonly #sql: Sql;
  readonly #rows = new Map<string, Row>();
  readonly now: number;
  count = 0;

  constructor(sql: Sql, now = 0) {
    this.#sql = sql;
    this.now = now;
  }

  // Stored text holds no line break.
  get(namespace: string, key: string): string | undefined {
    return this.#rows.get(`${namespace}\n${key}`)?.[2];
  }

  set(row: Row): void {
    this.#rows.set(`${row[0]}\n${row[1]}`, row);
    this.count += 1;
  }

  async flush(): Promise<void> {
    const rows = [...this.#rows.values()];
    this.#rows.clear();
    await insertRows(this.#sql, "entries (namespace, key, value, expires_at)", rows, OVERWRITE);
  }
}

/** JSON values by key, in one namespace. */
export class Entries {
  readonly #sql: Sql;
  readonly #namespace: string;
  readonly #changes: EntryChanges;

  /** `changes` belongs to a transaction. Without it, the entries are for reading. */
  constructor(sql: Sql, namespace: string, changes = new EntryChanges(sql)) {
    this.#changes = changes;
    this.#sql = sql;
    this.#namespace = storedKey(namespace);
  }

  async get<T>(key: string): Promise<T | undefined> {
    const stored = storedKey(key);
    const unwritten = this.#changes.get(this.#namespace, stored);
    if (unwritten !== undefined) return JSON.parse(unwritten) as T;
    const row = await this.#sql.first<{ value: string }>("SELECT value FROM entries WHERE namespace = ? AND key = ?", [
      this.#namespace,
      stored,
    ]);
    return row && (JSON.parse(row.value) as T);
  }

  async known(keys: string[]): Promise<Set<string>> {
    await this.#changes.flush();
    const found = new Set<string>();
    for (const chunk of chunks(keys)) {
      const rows = await this.#sql.all<{ key: string }>(
        `SELECT key FROM entries WHERE namespace = ? AND key IN (${placeholders(chunk.length)})`,
        [this.#namespace, ...chunk.map(storedKey)],
      );
      for (const { key } of rows) found.add(key);
    }
    return new Set(keys.filter((key) => found.has(storedKey(key))));
  }

  /** Every entry. A key of more than 600 characters comes back shortened. */
  async list<T>(): Promise<Map<string, T>> {
    await this.#changes.flush();
    const rows = await this.#sql.all<{ key: string; value: string }>(
      "SELECT key, value FROM entries WHERE namespace = ? ORDER BY key",
      [this.#namespace],
    );
    return new Map(rows.map(({ key, value }) => [fromStorable(key), JSON.parse(value) as T]));
  }

  /** With `keepMs`, the entry may be pruned once that time has passed. */
  async set(key: string, value: unknown, keepMs?: number): Promise<void> {
    this.setJson(key, JSON.stringify(value) ?? "null", keepMs);
  }

  setJson(key: string, json: string, keepMs?: number): void {
    const expiresAt = keepMs === undefined ? null : Math.round(this.#changes.now + keepMs);
    this.#changes.set([this.#namespace, storedKey(key), json, expiresAt]);
  }

  async delete(key: string): Promise<void> {
    await this.#changes.flush();
    await this.#sql.run("DELETE FROM entries WHERE namespace = ? AND key = ?", [this.#namespace, storedKey(key)]);
  }

  async clear(): Promise<void> {
    await this.#changes.flush();
    await this.#sql.run("DELETE FROM entries WHERE namespace = ?", [this.#namespace]);
  }
}
