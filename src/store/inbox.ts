import type { Sql } from "./driver.ts";
import { insertRows } from "./sql-text.ts";

/** What each effect still has to handle, in order. */
export class Inbox {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async add(effect: string, items: unknown[]): Promise<void> {
    const rows = items.map((item) => [effect, JSON.stringify(item)]);
    await insertRows(this.#sql, "inbox (effect, item)", rows);
  }

  async first<Item>(effect: string): Promise<{ seq: number; item: Item } | undefined> {
    const row = await this.#sql.first<{ seq: number; item: string }>(
      "SELECT seq, item FROM inbox WHERE effect = ? ORDER BY seq LIMIT 1",
      [effect],
    );
    return row && { seq: row.seq, item: JSON.parse(row.item) as Item };
  }

  remove(seq: number): Promise<void> {
    return this.#sql.run("DELETE FROM inbox WHERE seq = ?", [seq]);
  }
}
