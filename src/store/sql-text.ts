import { shortKey } from "../basics/hash.ts";
import type { Param, Sql } from "./driver.ts";

const CHUNK_SIZE = 32;

/** Splits a list, so that statements with one placeholder per item come in few shapes. */
export function chunks<T>(items: T[]): T[][] {
  const all: T[][] = [];
  for (let start = 0; start < items.length; start += CHUNK_SIZE) all.push(items.slice(start, start + CHUNK_SIZE));
  return all;
}

export function placeholders(count: number, each = "?"): string {
  return `${each},`.repeat(count).slice(0, -1);
}

/** Inserts many rows with few statements. `into` names the table and its columns. */
export async function insertRows(sql: Sql, into: string, rows: Param[][], onConflict = ""): Promise<void> {
  const row = `(${placeholders(rows[0]?.length ?? 0)})`;
  for (const chunk of chunks(rows)) {
    const params = ([] as Param[]).concat(...chunk);
    await sql.run(`INSERT INTO ${into} VALUES ${placeholders(chunk.length, row)} ${onConflict}`, params);
  }
}

/** Starts a query with `found`: a column's values as `name`, and a null. It steps along the index, where DISTINCT reads every row. */
export function withValuesIn(table: string, column: string): string {
  return `WITH RECURSIVE found (name) AS (SELECT MIN(${column}) FROM ${table} UNION ALL
    SELECT (SELECT MIN(${column}) FROM ${table} WHERE ${column} > name) FROM found WHERE name IS NOT NULL)`;
}

/** Neither database keeps a NUL or a lone surrogate in text, and distinct keys must stay distinct. */
export function storable(text: string): string {
  return /^[ !#-[\]-~]*$/.test(text) ? text : JSON.stringify(text).slice(1, -1);
}

export const storedKey = (key: string): string => storable(shortKey(key));

export function fromStorable(stored: string): string {
  return JSON.parse(`"${stored}"`) as string;
}

/** A condition on a column of JSON, in any letter case. SQLite folds only ASCII, so the text is also tried as it is. */
export function containing(column: string, text: string): { where: string; params: string[] } {
  const pattern = `%${storable(text).replace(/[\\%_]/g, "\\$&")}%`;
  const like = `LOWER(${column}) LIKE LOWER(?) ESCAPE '\\'`;
  return { where: `(${like} OR ${like})`, params: [pattern, pattern.toLowerCase()] };
}
