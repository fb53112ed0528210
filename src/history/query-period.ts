import { invalid, quoted } from "../basics/refusal.ts";
import { parseLater } from "../input/time/later.ts";
import { readPeriod } from "./chart/typed-period.ts";
import type { Period } from "./series.ts";

const LONGEST = 100;
/** A date with its time, or a Unix time. Unlike typed periods, these may lie in the future. */
const IS_INSTANT = /^\d{4}\D\d\d?\D\d\d?[T ]+\d|^\d{9,}(?:\.\d+)?$/i;

function edgeOf(edge: keyof Period, given: string, zone: string, now: number): number | undefined {
  if (given.length > LONGEST) return undefined;
  // Grafana writes now-6h.
  const text = given.replace(/\s+/g, " ").replace(/^now ?- ?/i, "");
  if (text === "0") return 0;
  if (/^now$/i.test(text)) return edge === "to" ? now + 1 : now;
  if (IS_INSTANT.test(text)) return parseLater(text, zone, now);
  // A day or a month counts whole: from its start, and to its end.
  const end = edge === "to" ? readPeriod(`1970-01-02 to ${text}`, zone, now)?.to : undefined;
  return end ?? readPeriod(`since ${text}`, zone, now)?.from;
}

/** Without `from` it starts with the oldest reading, and without `to` it ends with the newest. */
export function periodOfQuery(query: { from?: string; to?: string }, zone: string, now: number): Period {
  const read = (edge: keyof Period): number | undefined => {
    const given = query[edge];
    if (given === undefined) return undefined;
    const time = edgeOf(edge, given, zone, now);
    if (time !== undefined) return time;
    throw invalid(
      `${edge}=${quoted(given)} is no time. Give one such as 2027-01-31T09:00Z, 2027-01-31, a Unix time, yesterday, or 6h for six hours ago.`,
    );
  };
  const [from = 0, to = Infinity] = [read("from"), read("to")];
  if (from > to) throw invalid(`from=${quoted(query.from ?? "")} is later than to=${quoted(query.to ?? "")}.`);
  return { from, to };
}
