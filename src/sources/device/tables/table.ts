// Not csv-parse: when it trims, it refuses a cell such as `"Big" tank`, and it takes seconds over 100,000 uneven rows.

import { invalid, Refusal } from "../../../basics/refusal.ts";

export interface Row {
  line: number;
  /** Trimmed, and without the empty ones at the end. */
  cells: string[];
  /** How many cells were written, empty ones included. */
  width: number;
}

const MOST_COLUMNS = 1000;

const isBlank = (character: string | undefined, delimiter: string): boolean =>
  character !== delimiter && (character === " " || character === "\t");

/** Where the quote that closes the one at `open` stands, or -1. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** The rows of delimited text whose lines end in "\n", one at a time. Empty rows are passed over. */
export function* rowsOf(text: string, delimiter: string): Generator<Row> {
  let row: Row = { line: 1, cells: [], width: 0 };
  for (let at = 0, line = 1; at <= text.length; at++) {
    while (isBlank(text[at], delimiter)) at++;
    const start = at;
    const close = text[at] === '"' ? closingQuote(text, at) : undefined;
    if (close === -1) throw invalid(`Line ${line}: The CSV is broken (a quote is not closed).`);
    for (; close !== undefined && at < close; at++) if (text[at] === "\n") line++;
    while (at < text.length && text[at] !== delimiter && text[at] !== "\n") at++;
    let cell = text.slice(start, at).trim();
    // In `"Big" tank`, the quotes are part of the text.
    if (close !== undefined && start + cell.length === close + 1) cell = cell.slice(1, -1).replaceAll('""', '"').trim();
    if (cell !== "") {
      if (row.width >= MOST_COLUMNS)
        throw new Refusal("too_large", `Line ${row.line}: It has more than ${MOST_COLUMNS} columns.`);
      while (row.cells.length < row.width) row.cells.push("");
      row.cells.push(cell);
    }
    row.width++;
    if (text[at] === delimiter) continue;
    if (row.cells.length > 0) yield row;
    row = { line: ++line, cells: [], width: 0 };
  }
}
