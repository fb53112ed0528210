import { invalid, quoted, Refusal } from "../../../basics/refusal.ts";
import { shortName } from "../bounds.ts";
import type { Format, ReadingStyle, Sample } from "../format.ts";
import { decimalMarkIn } from "../numbers/number-text.ts";
import { fieldsOf } from "../records/fields.ts";
import { type RecordStyle, samplesOfRecord } from "../records/record.ts";
import { namesATime } from "../records/record-time.ts";
import { dateOrderIn } from "../records/time-text.ts";
import { nameAndBracket } from "../records/values.ts";
import { within } from "../report.ts";
import { spellSerialDates } from "../tables/serial-dates.ts";
import { type Row, rowsOf } from "../tables/table.ts";
import { findHeader, isComment, isUnitRow, withoutBrackets } from "../tables/table-header.ts";

interface Table {
  delimiter: string;
  names: string[];
  rows: Row[];
  skipped: string[];
  /** More rows follow than one request may have. */
  isCut: boolean;
}

/** For each megabyte. Rows that add no message, and empty cells, take time too, and every row repeats the names. */
const MOST = { rows: 30_000, cells: 200_000, namesLength: 5_000_000 };
const MOST_LINES_LISTED = 10;
const ABOUT_TIME =
  /^$|time|date|stamp|recorded|measured|logged|observed|^when$|zeit|datum|heure|fecha|tijd|时间|時間|日時|日期/i;
const DATE_AND_TIME = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4},?[T ]+\d\d?:\d\d/;
/** Campbell's loggers write a line about the station, the names, the units, and a line about how they sampled. */
const TOA5 = /^"TOA5",.*\n(.*\n)"TS",(?:"RN")?(.*\n).*/;

/** What the table's clear values show also holds for its ambiguous ones. */
function styleOf({ rows, delimiter }: Table, given: ReadingStyle): RecordStyle {
  const cells = rows.flatMap((row) => row.cells);
  const agreed = <T>(evidence: (T | undefined)[]): T | undefined => {
    const [only, second] = new Set(evidence.filter((each) => each !== undefined));
    return second === undefined ? only : undefined;
  };
  const marks = cells.map(decimalMarkIn);
  return {
    ...given,
    decimal: given.decimal ?? agreed(marks),
    doubtsPoint: delimiter === ";" || marks.includes("comma"),
    date_order: given.date_order ?? agreed(cells.map(dateOrderIn)),
  };
}

function namesOf(header: Row, units: Row | undefined): string[] {
  const names = header.cells.map((name, column) =>
    shortName(name && units?.cells[column] ? `${name} (${withoutBrackets(units.cells[column])})` : name),
  );
  const seen = new Set<string>();
  for (const name of names.filter(Boolean)) {
    if (seen.has(name.toLowerCase())) throw invalid(`Two columns are named ${quoted(name)}.`);
    seen.add(name.toLowerCase());
  }
  return names;
}

/** Loggers give their time column names such as "Timestamp for sample frequency every 15 min". */
function withTimeNamed(names: string[], rows: Row[]): string[] {
  const columns = fieldsOf(Object.fromEntries(names.map((name) => [name, ""])));
  if (columns.some(namesATime)) return names;
  const holdsTimes = (column: number): boolean => rows.every(({ cells }) => DATE_AND_TIME.test(cells[column] ?? ""));
  // The first column may follow a row's number. A time further right is more often that of something else.
  const found = names.findIndex((name, column) => column < 2 && ABOUT_TIME.test(name) && holdsTimes(column));
  if (found < 0) return names;
  const zone = /\b(?:UTC|GMT) ?(?:[+-]\d\d?(?::?\d\d)?)?/.exec(names[found] ?? "")?.[0];
  const bracket = zone ?? nameAndBracket(names[found] ?? "")[1];
  return names.with(found, bracket ? `timestamp (${bracket})` : "timestamp");
}

function linesNote(lines: number[], reason: string): string[] {
  const listed = lines.slice(0, MOST_LINES_LISTED).join(", ") + (lines.length > MOST_LINES_LISTED ? ", …" : "");
  return lines.length === 0 ? [] : [`line${lines.length > 1 ? "s" : ""} ${listed} (${reason})`];
}

function tableOf(body: string): Table {
  const lines = body.replace(/\r\n?/g, "\n").replaceAll("\u001a", "");
  const [hint = "", named] = /^"?sep=(.)"?(?=\n)/i.exec(lines) ?? [];
  const text = lines.slice(hint.length).replace(TOA5, "\n$1,$2");
  const { delimiter, header } = findHeader(text, named);
  const perMegabyte = Math.min(
    MOST.rows,
    MOST.cells / header.cells.length,
    MOST.namesLength / header.cells.join().length,
  );
  const mostRows = perMegabyte * Math.ceil(text.length / 2 ** 20);
  const isHeader = ({ cells }: Row): boolean =>
    cells.length === header.cells.length && cells.every((cell, column) => cell === header.cells[column]);
  const [above, comments, rows]: [number[], number[], Row[]] = [[], [], []];
  let units: Row | undefined;
  let isCut = false;
  for (const row of rowsOf(text, delimiter)) {
    if (row.line < header.line) above.push(row.line);
    else if (isComment(row)) comments.push(row.line);
    else if (isHeader(row)) continue;
    else if (rows.length === 0 && !units && (isUnitRow(row) || (row.line === 3 && TOA5.test(lines)))) units = row;
    else if (rows.length < mostRows) rows.push(row);
    else isCut = true;
    if (isCut) break;
  }
  const names = withTimeNamed(
    within(`Line ${header.line}`, () => namesOf(header, units)),
    rows,
  );
  if (rows.length === 0) throw invalid(`Line ${header.line}: The table has a header, but no rows below it.`);
  const unnamed = names.flatMap((name, column) =>
    name === "" && rows.some(({ cells }) => cells[column]) ? [`column ${column + 1} (no name in the header)`] : [],
  );
  const skipped = [...linesNote(above, "above the header"), ...linesNote(comments, "comment"), ...unnamed];
  return { delimiter, names, rows, skipped, isCut };
}

function samplesOfRow({ cells, width }: Row, { names, delimiter }: Table, style: RecordStyle): Iterable<Sample> {
  if (width < names.length || cells.length > names.length) {
    const hint =
      delimiter === "," && width > names.length
        ? " Put numbers with a decimal comma in quotes, or separate columns with semicolons."
        : "";
    throw invalid(`It has ${width} columns, and the header has ${names.length}.${hint}`);
  }
  const fields = names.map((name, column) => [name, cells[column] ?? ""]).filter(([name]) => name !== "");
  return samplesOfRecord(Object.fromEntries(fields), style);
}

function looksLikeTable(text: string): boolean {
  const start = text.trim().slice(0, 50_000);
  // A header by itself is a table too, so that its sender hears what is missing.
  return (
    !start.startsWith("<") &&
    (/[\r\n]/.test(start) || /^[^=,;\t]+[,;\t]\S[^=]*$|^[^=,;]+(?:[,;][^=,;]+){2}/.test(start))
  );
}

export const csv: Format = {
  recognises: ({ text, mediaType }) => /csv|tab-separated/.test(mediaType) || looksLikeTable(text),
  *parse({ text }, given) {
    const table = tableOf(text);
    const style = styleOf(table, given);
    spellSerialDates(table.names, table.rows);
    let notes = table.skipped;
    for (const row of table.rows) {
      for (const sample of within(`Line ${row.line}`, () => [...samplesOfRow(row, table, style)])) {
        yield notes.length > 0 ? { ...sample, skipped: [...notes, ...(sample.skipped ?? [])] } : sample;
        notes = [];
      }
    }
    if (table.isCut) {
      const most = table.rows.length;
      throw new Refusal("too_large", `A table with this header may have ${most} rows. Send it in smaller parts.`);
    }
  },
};
