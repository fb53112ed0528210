import { createHash } from "node:crypto";
import { chunks, fromStorable, placeholders, type Sql, storable } from "./driver.ts";

// PostgreSQL can't index much more than 2,700 bytes.
const MAX_KEY_LENGTH = 600;

function storedKey(key: string): string {
  if (key.length <= MAX_KEY_LENGTH) return storable(key);
  return storable(key.slice(0, 100)) + createHash("sha256").update(storable(key)).digest("hex");
}

/** JSON values by key, in one namespace. */
export class Entries {
  readonly #sql: Sql;
  readonly #namespace: string;

  constructor(sql: Sql, namespace: string) {
    this.#sql = sql;
    this.#namespace = storedKey(namespace);
  }

  async get<T>(key: string): Promise<T | undefined> {
    const [row] = await this.#sql.all<{ value: string }>("SELECT value FROM entries WHERE namespace = ? AND key = ?", [
      this.#namespace,
      storedKey(key),
    ]);
    return row && (JSON.parse(row.value) as T);
  }

  async known(keys: string[]): Promise<Set<string>> {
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
    const rows = await this.#sql.all<{ key: string; value: string }>(
      "SELECT key, value FROM entries WHERE namespace = ? ORDER BY key",
      [this.#namespace],
    );
    return new Map(rows.map(({ key, value }) => [fromStorable(key), JSON.parse(value) as T]));
  }

  /** With `keepMs`, the entry may be pruned once that time has passed. */
  set(key: string, value: unknown, keepMs?: number): Promise<void> {
    return this.#sql.run(
      `INSERT INTO entries (namespace, key, value, expires_at) VALUES (?, ?, ?, ?)
       ON CONFLICT (namespace, key) DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`,
      [
        this.#namespace,
        storedKey(key),
        JSON.stringify(value) ?? "null",
        keepMs === undefined ? null : Math.round(Date.now() + keepMs),
      ],
    );
  }

  delete(key: string): Promise<void> {
    return this.#sql.run("DELETE FROM entries WHERE namespace = ? AND key = ?", [this.#namespace, storedKey(key)]);
  }

  clear(): Promise<void> {
    return this.#sql.run("DELETE FROM entries WHERE namespace = ?", [this.#namespace]);
  }
}
