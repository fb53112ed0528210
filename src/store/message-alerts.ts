import type { Sql } from "./driver.ts";
import { chunks, placeholders, storable } from "./sql-text.ts";

/** The ids of the alerts that these messages tell of, whether or not the messages are known to be posted. */
export async function alertsOfMessages(sql: Sql, messageIds: string[]): Promise<string[]> {
  const found = new Set<string>();
  for (const chunk of chunks(messageIds.map(storable))) {
    const rows = await sql.all<{ alerts: string | null }>(
      `SELECT alerts FROM messages WHERE id IN (${placeholders(chunk.length)})`,
      chunk,
    );
    for (const { alerts } of rows) for (const id of alerts?.split(" ") ?? []) found.add(id);
  }
  return [...found];
}
