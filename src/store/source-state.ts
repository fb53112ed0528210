import { randomBytes } from "node:crypto";
import type { Sql } from "./driver.ts";
import { HISTORY_TABLES } from "./history-tables.ts";
import { reconsiderHolds } from "./hold-timers.ts";
import { withValuesIn } from "./sql-text.ts";
import type { Transaction } from "./transaction.ts";

/** The namespaces of entries that belong to a source. State that is added here is removed with its source. */
export const OWNED = {
  /** What its kind remembers. */
  memory: (source: string) => `source:${source}`,
  /** The delivery ids and idempotency keys that it has seen. */
  deliveries: (source: string) => `deliveries:${source}`,
  /** The events that its follow-ups relate to. */
  firstEvents: (source: string) => `first events:${source}`,
};
const OWNED_TABLES = ["timers", "episodes", ...HISTORY_TABLES];

async function valuesIn(sql: Sql, table: string, column: string): Promise<string[]> {
  const rows = await sql.all<{ name: string }>(
    `${withValuesIn(table, column)} SELECT name FROM found WHERE name IS NOT NULL`,
  );
  return rows.map(({ name }) => name);
}

export const sourcesWithHistory = (sql: Sql): Promise<string[]> => valuesIn(sql, "history_series", "source");

/** Effects and endpoints use the same namespaces under names with a colon, which no source can have. */
export async function sourcesWithState(sql: Sql): Promise<Set<string>> {
  const prefixes = Object.values(OWNED).map((namespaceOf) => namespaceOf(""));
  const names = (await valuesIn(sql, "entries", "namespace")).flatMap((namespace) =>
    prefixes.flatMap((prefix) => (namespace.startsWith(prefix) ? namespace.slice(prefix.length) : [])),
  );
  for (const table of OWNED_TABLES) names.push(...(await valuesIn(sql, table, "source")));
  return new Set(names.filter((name) => !name.includes(":")));
}

/** Its messages stay, since they were accepted. Those that its settings held are released. */
export async function forgetSource(transaction: Transaction, source: string): Promise<void> {
  const { sql, messages } = transaction;
  for (const namespaceOf of Object.values(OWNED)) await transaction.entries(namespaceOf(source)).clear();
  await transaction.timers.flush();
  for (const table of OWNED_TABLES) await sql.run(`DELETE FROM ${table} WHERE source = ?`, [source]);
  await messages.setApart(source, randomBytes(4).toString("hex"));
  if ((await messages.counters.waiting(source)).held > 0) reconsiderHolds(transaction, source);
}
