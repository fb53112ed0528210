import type { Sql } from "./driver.ts";
import { chunks, placeholders } from "./sql-text.ts";

/** What each effect still has to handle, in order. */
export class Inbox {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async add(effect: string, items: unknown[]): Promise<void> {
    for (const chunk of chunks(items)) {
      await this.#sql.run(
        `INSERT INTO inbox (effect, item) VALUES ${placeholders(chunk.length, "(?,?)")}`,
        chunk.flatMap((item) => [effect, JSON.stringify(item)]),
      );
    }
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
