import type { Param, Sql } from "./driver.ts";
import { chunks, insertRows, placeholders } from "./sql-text.ts";

/** A block holds the points of one series from `start` on, for `span` milliseconds. */
export interface BlockKey {
  series: string;
  start: number;
  span: number;
}

export interface BlockRow extends BlockKey {
  unit: string | null;
  points: Uint8Array;
}

export interface SeriesRow {
  id: string;
  heard_at: number;
  /** JSON. */
  details: string;
}

export const HISTORY_TABLES = ["history_series", "history_blocks"];

const IS_BLOCK = "(source = ? AND series = ? AND start = ? AND span = ?)";
const anyOf = (condition: string, count: number): string => Array(count).fill(condition).join(" OR ");

/** The rows that hold one source's past readings. `src/history/` gives them their meaning. */
export class HistoryTables {
  readonly #sql: Sql;
  readonly #source: string;

  constructor(sql: Sql, source: string) {
    this.#sql = sql;
    this.#source = source;
  }

  allSeries(): Promise<SeriesRow[]> {
    return this.#sql.all("SELECT id, heard_at, details FROM history_series WHERE source = ?", [this.#source]);
  }

  async series(ids: string[]): Promise<SeriesRow[]> {
    const rows: SeriesRow[] = [];
    for (const some of chunks(ids)) {
      const statement = `SELECT id, heard_at, details FROM history_series WHERE source = ? AND id IN (${placeholders(some.length)})`;
      rows.push(...(await this.#sql.all<SeriesRow>(statement, [this.#source, ...some])));
    }
    return rows;
  }

  async countSeries(): Promise<number> {
    const statement = "SELECT COUNT(*) AS count FROM history_series WHERE source = ?";
    return (await this.#sql.first<{ count: number }>(statement, [this.#source]))?.count ?? 0;
  }

  saveSeries(rows: SeriesRow[]): Promise<void> {
    return insertRows(
      this.#sql,
      "history_series (source, id, heard_at, details)",
      rows.map(({ id, heard_at, details }) => [this.#source, id, heard_at, details]),
      "ON CONFLICT (source, id) DO UPDATE SET heard_at = excluded.heard_at, details = excluded.details",
    );
  }

  /** Deletes up to `most` series that were last heard before the time, with their blocks. Gives their number. */
  async deleteSeriesUnheardSince(time: number, most: number): Promise<number> {
    const rows = await this.#sql.all<{ id: string }>(
      "SELECT id FROM history_series WHERE source = ? AND heard_at < ? LIMIT ?",
      [this.#source, time, most],
    );
    for (const ids of chunks(rows.map(({ id }) => id))) {
      const [list, params] = [placeholders(ids.length), [this.#source, ...ids]];
      await this.#sql.run(`DELETE FROM history_blocks WHERE source = ? AND series IN (${list})`, params);
      await this.#sql.run(`DELETE FROM history_series WHERE source = ? AND id IN (${list})`, params);
    }
    return rows.length;
  }

  async #blocks(where: string, params: Param[]): Promise<BlockRow[]> {
    const statement = `SELECT series, start, span, unit, points FROM history_blocks WHERE ${where}`;
    // SQLite's driver gives an ArrayBuffer, and PostgreSQL's a Buffer.
    return (await this.#sql.all<BlockRow>(statement, params)).map((row) =>
      row.points instanceof Uint8Array ? row : { ...row, points: new Uint8Array(row.points) },
    );
  }

  #params(keys: BlockKey[]): Param[] {
    return keys.flatMap(({ series, start, span }) => [this.#source, series, start, span]);
  }

  async blocks(keys: BlockKey[]): Promise<BlockRow[]> {
    const rows: BlockRow[] = [];
    for (const some of chunks(keys))
      rows.push(...(await this.#blocks(anyOf(IS_BLOCK, some.length), this.#params(some))));
    return rows;
  }

  /** The series' blocks that hold any time from `from` up to `to`. */
  blocksWithin(series: string, from: number, to: number): Promise<BlockRow[]> {
    return this.#blocks("source = ? AND series = ? AND start < ? AND start + span > ?", [
      this.#source,
      series,
      to,
      from,
    ]);
  }

  /** For each of the spans, the series' blocks of that span that start before `before`. */
  blocksBefore(series: string, limits: { span: number; before: number }[]): Promise<BlockRow[]> {
    return this.#blocks(`source = ? AND series = ? AND (${anyOf("(span = ? AND start < ?)", limits.length)})`, [
      this.#source,
      series,
      ...limits.flatMap(({ span, before }) => [span, before]),
    ]);
  }

  /** Of all series, up to `most` blocks that start before the time. They are in the order of their keys, behind `after`. */
  oldBlocks(time: number, after: BlockKey, most: number): Promise<BlockRow[]> {
    return this.#blocks(
      "source = ? AND start < ? AND (series, start, span) > (?, ?, ?) ORDER BY series, start, span LIMIT ?",
      [this.#source, time, after.series, after.start, after.span, most],
    );
  }

  saveBlocks(rows: BlockRow[]): Promise<void> {
    return insertRows(
      this.#sql,
      "history_blocks (source, series, start, span, unit, points)",
      rows.map((row) => [...this.#params([row]), row.unit, Buffer.from(row.points)]),
      "ON CONFLICT (source, series, start, span) DO UPDATE SET unit = excluded.unit, points = excluded.points",
    );
  }

  async deleteBlocks(keys: BlockKey[]): Promise<void> {
    for (const some of chunks(keys))
      await this.#sql.run(`DELETE FROM history_blocks WHERE ${anyOf(IS_BLOCK, some.length)}`, this.#params(some));
  }
}
