import { invalid, Refusal } from "../../../basics/refusal.ts";
import { findUnit } from "../../../protocol/units.ts";
import { type Row, rowsOf } from "./table.ts";

const DELIMITERS = [";", "\t", "|", ","];
const ROWS_TO_SAMPLE = 30;
const STARTS_AS_NUMBER = /^[+−-]?[.,]?\d/;
const STARTS_AS_DATE = /^\d{1,4}[-/.]\d\d?[-/.]\d|^\d{8}T|^\d\d?\.?[ /-][a-z]{3,9}\.?,?[ /-]\d/i;
const AFTER_NUMBER = /^[+−-]?\d[\d._ -]*(?:,\d+ ?)?(?!e[+-]?\d)([\p{L}°%].*)/iu;
const TIME_NAME = /^(?:time|date|datum|zeit|uhrzeit|ts\b)/i;

const filled = ({ cells }: Row): number => cells.filter((cell) => cell !== "").length;
/** InfluxDB puts rows such as `#group` above a table's header. */
export const isComment = ({ cells }: Row): boolean =>
  /^#(?: |(?:group|datatype|default|constant|timezone)\b)/.test(cells[0] ?? "");
export const withoutBrackets = (unit: string): string => unit.replace(/^[([]|[)\]]$/g, "");

/** `2m` is an amount, and so can be a name or a value; `2m temp` and `1-wire` are names. */
function kindOf(cell = ""): "name" | "amount" | "value" {
  if (!STARTS_AS_NUMBER.test(cell)) return "name";
  const rest = STARTS_AS_DATE.test(cell) ? undefined : AFTER_NUMBER.exec(cell.slice(0, 100))?.[1];
  return rest === undefined ? "value" : findUnit(rest) ? "amount" : "name";
}

function holdsNames({ cells }: Row, below: Row | undefined): boolean {
  const isOverValue = (column: number): boolean => kindOf(below?.cells[column]) === "value";
  return (
    cells.every((cell, column) => kindOf(cell) === "name" || (kindOf(cell) === "amount" && isOverValue(column))) ||
    // Beside a time column, bare numbers name channels or depths.
    cells.some((cell, column) => TIME_NAME.test(cell) && isOverValue(column))
  );
}

export function isUnitRow(row: Row): boolean {
  const units = row.cells.filter((cell) => cell !== "" && cell.length < 40 && findUnit(withoutBrackets(cell))).length;
  return units > 0 && units * 2 > filled(row);
}

function replaces(row: Row, best: Row, below: Row | undefined): boolean {
  if (isUnitRow(row)) return false;
  // Over a single column, the header is the last text before the numbers.
  if (filled(row) === 1) return filled(best) === 1 && kindOf(below?.cells[0]) !== "name";
  if (!below) return filled(best) === 1 && filled(row) > 2;
  // A header that leaves a column unnamed is as wide as its rows.
  return filled(row) > filled(best) && (row.cells.length > best.cells.length || filled(best) === 1);
}

/** The widest row of names before the data. That passes over a title and notes, which are narrower. */
function headerIn(rows: Row[]): Row | undefined {
  let best: Row | undefined;
  for (const [index, row] of rows.slice(0, ROWS_TO_SAMPLE).entries()) {
    const below = rows[index + 1];
    if (holdsNames(row, below)) {
      if (!best || replaces(row, best, below)) best = row;
    } else if (best && filled(best) === 1 && filled(row) === 1 && rows.every((each) => filled(each) === 1)) break;
  }
  return best;
}

interface Attempt {
  delimiter: string;
  rows: Row[];
  header?: Row;
  refusal?: Refusal;
}

function attempt(text: string, delimiter: string): Attempt {
  const rows: Row[] = [];
  try {
    for (const row of rowsOf(text, delimiter)) if (!isComment(row) && rows.push(row) > ROWS_TO_SAMPLE) break;
    return { delimiter, rows, header: headerIn(rows) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { delimiter, rows, header: headerIn(rows), refusal: error };
  }
}

/** The most names win, and before that a header which the last sampled row agrees with. */
function scoreOf({ header, rows }: Attempt): number {
  if (!header) return 0;
  return filled(header) + (filled(header) > 1 && header.width === rows.at(-1)?.width ? 1000 : 0);
}

/** Finds a table's delimiter, unless it is `named`, and the row with the names of its columns. */
export function findHeader(text: string, named?: string): { delimiter: string; header: Row } {
  const attempts = (named ? [named] : DELIMITERS).map((delimiter) => attempt(text, delimiter));
  const { delimiter, header } = attempts.reduce((best, each) => (scoreOf(each) > scoreOf(best) ? each : best));
  if (header && filled(header) > 1) return { delimiter, header };
  // The wrong delimiter makes one column of any table, and would hide what is wrong with it.
  const refusal = attempts.find((each) => each.refusal)?.refusal;
  if (refusal) throw refusal;
  const hasColumns = ({ rows }: Attempt): boolean => rows.length > 0 && rows.every((row) => filled(row) > 1);
  if (header && !attempts.some((each) => !each.header && hasColumns(each))) return { delimiter, header };
  throw invalid("CSV needs a header line with the names of its columns, and rows below it.");
}
