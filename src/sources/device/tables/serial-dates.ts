import { DAY_MS, SECOND_MS } from "../../../basics/time.ts";
import { isPlausibleTime } from "../records/time-text.ts";
import type { Row } from "./table.ts";

/** Spreadsheets count days from here. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
const DATE_COLUMN =
  /^(?:date|datum|date[ _/-]?time|time[ _-]?stamp|zeitstempel|(?:observed|measured|created)[ _]?at)\b/i;
const TIME_COLUMN = /^(?:time|zeit|uhrzeit)\b/i;
/** Anything after the name but a zone, such as "(s)" or " offset", makes the column something else. */
const ONLY_A_ZONE = /^\s*(?:[([]?(?:utc|gmt|local)[^a-z]*)?$/i;
const NUMBER = /^\d{1,20}(?:[.,]\d{1,20})?$/;

const isNamed = (name: string, pattern: RegExp): boolean =>
  pattern.test(name) && ONLY_A_ZONE.test(name.replace(pattern, ""));
const daysIn = (cell: string): number => Number(cell.replace(",", "."));
const wallTimeOf = (cell: string): number => DAY_ZERO + Math.round((daysIn(cell) * DAY_MS) / SECOND_MS) * SECOND_MS;

/** Rewrites the day counts that a spreadsheet saves for unformatted times, where all of a column's numbers are such. */
export function spellSerialDates(names: string[], rows: Row[]): void {
  const hasDay = names.some((name) => isNamed(name, /^(?:date|datum)/i));
  for (const [column, name] of names.entries()) {
    const isDate = isNamed(name, DATE_COLUMN);
    if (!isDate && !isNamed(name, TIME_COLUMN)) continue;
    const numbered = rows.filter(({ cells }) => NUMBER.test(cells[column] ?? ""));
    const numbers = numbered.map(({ cells }) => cells[column] as string);
    const hasFractions = numbers.some((cell) => daysIn(cell) % 1 !== 0);
    // Whole numbers under "time" are more often seconds.
    const areDates = (isDate || hasFractions) && numbers.every((cell) => isPlausibleTime(wallTimeOf(cell)));
    const areHours = !isDate && hasDay && numbers.every((cell) => daysIn(cell) < 1);
    if (!areDates && !areHours) continue;
    const [from, to] = areDates ? [0, hasFractions ? 19 : 10] : [11, 19];
    for (const { cells } of numbered)
      cells[column] = new Date(wallTimeOf(cells[column] as string)).toISOString().slice(from, to);
  }
}
