import { isDecimal } from "../protocol/numbers.ts";
import type { Measurement, Origin } from "../protocol/types.ts";
import { unitSymbol } from "../protocol/units.ts";
import { oneLine } from "./cut.ts";
import { escapeHtml } from "./message.ts";
import { reporterName, saidOf } from "./reading.ts";
import { shownValue } from "./shown-digits.ts";
import type { Passage } from "./words.ts";

export interface Reading {
  measurement: Measurement;
  origin: Origin;
  /** How it reads alone. */
  text: string;
}

const FEWEST_ROWS = 4;
const MOST_QUANTITIES = 6;
/** The HTML of a longer run is a summary and the last rows. Not every client folds `<details>`. */
const MOST_ROWS_SHOWN = 12;
const LAST_ROWS_SHOWN = 5;

/** By the column's title, which holds the unit. */
function cellsOf({ measurement, origin }: Reading): Map<string, string> {
  const cells = new Map<string, string>();
  for (const [quantity, units] of Object.entries(saidOf(measurement, origin))) {
    for (const [unit, value] of Object.entries(units)) {
      const symbol = unitSymbol(unit);
      cells.set(
        oneLine(quantity.replaceAll("_", " ") + (symbol && ` (${symbol})`)),
        oneLine(shownValue(value, quantity)),
      );
    }
  }
  return cells;
}

function htmlTable([titles = [], ...rows]: string[][]): string {
  const row = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join("")}</tr>`;
  return `<table>${row("th", titles)}${rows.map((cells) => row("td", cells)).join("")}</table>`;
}

/** The latest, lowest and highest value of each series. */
function summaryOf(cells: Map<string, string>[], names: string[] | undefined, oldestFirst: number[]): string[][] {
  const series = new Map<string, string[]>();
  for (const index of oldestFirst) {
    for (const [title, value] of cells[index] ?? []) {
      const key = names ? `${names[index]}: ${title}` : title;
      (series.get(key) ?? series.set(key, []).get(key))?.push(value);
    }
  }
  return [...series].map(([title, values]) => {
    const sorted = values.filter(isDecimal).sort((one, other) => Number(one) - Number(other));
    return [title, values.at(-1), sorted[0], sorted.at(-1)].map((cell) => cell ?? "");
  });
}

/** Undefined where the readings are too few, or too unlike each other, for a table. */
export function tableOf(readings: Reading[]): Passage | undefined {
  if (readings.length < FEWEST_ROWS) return undefined;
  const cells = readings.map(cellsOf);
  const everyName = readings.map(({ origin }) => reporterName(origin));
  const names = new Set(everyName).size > 1 ? everyName : undefined;
  const moments = readings.map(({ origin }) => origin.observed_at ?? origin.received_at);
  const oldestFirst = [...moments.keys()].sort((one, other) => (moments[one] ?? 0) - (moments[other] ?? 0));
  const instants = moments.map((moment) => new Date(moment).toISOString());
  const days = new Set(instants.map((instant) => instant.slice(0, 10)));
  const [day] = days.size === 1 ? days : [];
  const times = instants.map((instant) => instant.slice(day ? 11 : 0, 19).replace("T", " "));

  const summary = readings.length > MOST_ROWS_SHOWN ? summaryOf(cells, names, oldestFirst) : undefined;
  const isSummarised = summary !== undefined && summary.length + LAST_ROWS_SHOWN < readings.length;
  const who = (names ? readings[0]?.origin.source : everyName[0]) ?? "";
  const sorted = oldestFirst.map((index) => times[index]);
  const period = isSummarised ? `, ${[...new Set([sorted[0], sorted.at(-1)])].join(" to ")} UTC` : "";
  const count = `: ${readings.length} readings${day ? ` on ${day}` : ""}${period}`;
  const summaryTable = isSummarised ? htmlTable([["", "latest", "lowest", "highest"], ...summary]) : "";
  const top = `<strong>${escapeHtml(who)}</strong>${count}${summaryTable}`;

  const columns = [...new Set(cells.flatMap((row) => [...row.keys()]))];
  if (columns.length > MOST_QUANTITIES)
    return isSummarised ? { head: [who + count], rows: readings.map(({ text }) => text), html: top } : undefined;
  const titles = ["time (UTC)", ...(names ? ["device"] : []), ...columns];
  const rows = cells.map((row, index) => [
    times[index] ?? "",
    ...(names?.slice(index, index + 1) ?? []),
    ...columns.map((title) => row.get(title) ?? "–"),
  ]);
  const shown = isSummarised ? oldestFirst.slice(-LAST_ROWS_SHOWN).map((index) => rows[index] ?? []) : rows;
  return {
    head: [who + count, titles.join(" | ")],
    rows: rows.map((row) => row.join(" | ")),
    html: `${top}${isSummarised ? `The last ${shown.length}:` : ""}${htmlTable([titles, ...shown])}`,
  };
}
