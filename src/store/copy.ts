import { createHash } from "node:crypto";
import type { Driver, Param, Sql } from "./driver.ts";
import { migrateWithin } from "./migrations.ts";
import { insertRows, placeholders } from "./sql-text.ts";

type Row = Record<string, Param>;
type Side = { sql: Sql; dialect: Driver["dialect"] };

interface Table {
  name: string;
  /** The columns of its primary key, in order. */
  key: string[];
}

export type Progress = (table: string, step: "copied" | "checked", rows: number, total: number) => void;

const VERSION_TABLE = "schema_version";
const PAGE_BYTES = 4 * 2 ** 20;
const [FEWEST_ROWS, MOST_ROWS] = [4, 512];

/** Asks the database itself, so that no migration can add a table that a copy would miss. */
const KEY_COLUMNS = {
  sqlite: `SELECT t.name AS name, c.name AS key FROM sqlite_master t LEFT JOIN pragma_table_info(t.name) c ON c.pk > 0
           WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite_%' ORDER BY t.name, c.pk`,
  postgres: `SELECT t.table_name AS name, k.column_name AS key FROM information_schema.tables t
             LEFT JOIN information_schema.key_column_usage k USING (table_schema, table_name)
             WHERE t.table_schema = current_schema() AND t.table_type = 'BASE TABLE' ORDER BY t.table_name, k.ordinal_position`,
};

async function tablesIn({ sql, dialect }: Side): Promise<Table[]> {
  const tables = new Map<string, Table>();
  for (const { name, key } of await sql.all<{ name: string; key: string | null }>(KEY_COLUMNS[dialect]))
    tables.set(name, { name, key: [...(tables.get(name)?.key ?? []), ...(key === null ? [] : [key])] });
  return [...tables.values()];
}

/** The same whatever order the rows come in, which differs with the databases' collations. */
class Checksum {
  rows = 0;
  sum = 0n;

  add(page: Row[]): void {
    for (const row of page) {
      const hash = createHash("sha256");
      for (const column of Object.keys(row).sort()) {
        const value = row[column];
        hash.update(Buffer.isBuffer(value) ? value : JSON.stringify([column, value]));
      }
      this.sum += hash.digest().readBigUInt64BE();
    }
    this.rows += page.length;
  }
}

async function* pagesOf(sql: Sql, { name, key }: Table): AsyncIterable<Row[]> {
  let [after, limit]: [Param[] | undefined, number] = [undefined, FEWEST_ROWS];
  for (;;) {
    const where = after ? `WHERE (${key.join()}) > (${placeholders(key.length)})` : "";
    const page: Row[] = await sql.all<Row>(`SELECT * FROM ${name} ${where} ORDER BY ${key.join()} LIMIT ?`, [
      ...(after ?? []),
      limit,
    ]);
    const last = page.at(-1);
    if (!last) return;
    let bytes = 0;
    for (const row of page) {
      for (const [column, value] of Object.entries<unknown>(row)) {
        if (value instanceof ArrayBuffer) row[column] = Buffer.from(value);
        bytes += (row[column] as { length?: number } | null)?.length ?? 8;
      }
    }
    yield page;
    after = key.map((column) => last[column] ?? null);
    limit = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, 2 * limit, Math.floor((PAGE_BYTES * page.length) / bytes)));
  }
}

async function insert({ sql, dialect }: Side, table: string, rows: Row[]): Promise<void> {
  const columns = Object.keys(rows[0] ?? {});
  const keepingSeq = dialect === "postgres" ? "OVERRIDING SYSTEM VALUE" : "";
  const values = rows.map((row) => columns.map((column) => row[column] ?? null));
  await insertRows(sql, `${table} (${columns.join()}) ${keepingSeq}`, values);
}

async function copyTable(table: Table, from: Side, to: Side, progress: Progress): Promise<void> {
  const { name, key } = table;
  const total = (await from.sql.first<{ count: number }>(`SELECT COUNT(*) AS count FROM ${name}`))?.count ?? 0;
  const [sent, arrived] = [new Checksum(), new Checksum()];
  for await (const page of pagesOf(from.sql, table)) {
    await insert(to, name, page);
    sent.add(page);
    progress(name, "copied", sent.rows, total);
  }
  // New rows must come after the copied ones, or the order would break.
  if (to.dialect === "postgres" && key.join() === "seq" && total > 0)
    await to.sql.first(`SELECT setval(pg_get_serial_sequence('${name}', 'seq'), MAX(seq)) FROM ${name}`);
  for await (const page of pagesOf(to.sql, table)) {
    arrived.add(page);
    // PostgreSQL ends a transaction that stays silent, and the source's lock with it.
    await from.sql.first("SELECT 1");
    if (arrived.rows < total) progress(name, "checked", arrived.rows, total);
  }
  if (arrived.rows !== total || arrived.sum !== sent.sum)
    throw new Error(`The copy of the table ${name} differs from its source, so nothing was kept.`);
  progress(name, "checked", total, total);
}

/** A database that a command has only opened has Causeway's tables, and is still empty. */
async function checkEmpty({ sql, dialect }: Side, ours: string[]): Promise<void> {
  for (const { name } of await tablesIn({ sql, dialect })) {
    if (name === VERSION_TABLE || (ours.includes(name) && !(await sql.first(`SELECT 1 AS one FROM ${name} LIMIT 1`))))
      continue;
    throw new Error(
      `The target is not empty: it has ${ours.includes(name) ? "rows in " : ""}the table ${name}. Give an empty database.`,
    );
  }
}

/** Copies all that is stored, in one transaction of the target: it ends up with all of it, checked, or with nothing. */
export function copyDatabase(source: Driver, target: Driver, progress: Progress): Promise<void> {
  return source.transaction(async (sourceSql) => {
    const from = { sql: sourceSql, dialect: source.dialect };
    if (!(await source.reserveForCopying(sourceSql)))
      throw new Error("The database is in use. Stop every server that uses it, and copy then.");
    if (!(await tablesIn(from)).some(({ name }) => name === VERSION_TABLE))
      throw new Error("The configured database holds nothing of Causeway's.");
    await migrateWithin(sourceSql, source.dialect);
    const inSource = (await tablesIn(from)).map(({ name }) => name);
    await target.transaction(async (sql) => {
      const to = { sql, dialect: target.dialect };
      if (!(await target.reserveForCopying(sql)))
        throw new Error("The target is in use by a server. Give an empty database.");
      await checkEmpty(to, inSource);
      await migrateWithin(sql, target.dialect);
      for (const table of await tablesIn(to))
        if (table.name !== VERSION_TABLE) await copyTable(table, from, to, progress);
    });
  });
}
