import { hashOf } from "../basics/hash.ts";
import type { Sql } from "./driver.ts";

const ROWS_PER_PAGE = 1000;

/**
 * Gives each open alert an id, which sorts by time as later ids do. This is part of the migration to schema 5, so it
 * never changes.
 */
export async function nameOpenAlerts(sql: Sql): Promise<void> {
  for (let after = ["", ""]; ; ) {
    const rows = await sql.all<{ source: string; key: string; episode: string }>(
      "SELECT source, key, episode FROM episodes WHERE is_open = 1 AND (source, key) > (?, ?) ORDER BY source, key LIMIT ?",
      [...after, ROWS_PER_PAGE],
    );
    if (rows.length === 0) return;
    for (const { source, key, episode } of rows) {
      const old = JSON.parse(episode) as { postedAt: number };
      const id = Math.floor(old.postedAt).toString(36) + hashOf(`${source} ${key}`).slice(0, 20);
      const isReported = key.startsWith("alert ") || undefined;
      const named = JSON.stringify({ ...old, id, announcedAt: old.postedAt, isReported });
      await sql.run("UPDATE episodes SET id = ?, episode = ? WHERE source = ? AND key = ?", [id, named, source, key]);
      after = [source, key];
    }
  }
}
