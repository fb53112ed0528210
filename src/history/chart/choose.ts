import { setImmediate as nextTurn } from "node:timers/promises";
import { grouped } from "../../basics/grouped.ts";
import { numberOf } from "../gathered.ts";
import { pointOf } from "../points.ts";
import { isAboutTheDevice, type ShownSeries } from "../select.ts";
import type { HistoryReader, Period, Point, Stretch } from "../series.ts";
import { checksOfSeries, symbolOf } from "./limits.ts";

/** More can't be told apart on a phone. */
export const MOST_LINES = 8;
export const MOST_PANELS = 4;

/** About one for each point of a phone's width. */
const MOST_POINTS = 300;
/** Thinning hides how a switch stood in the end, so it is thinned less. */
const MOST_SWITCH_POINTS = 2000;

export interface Charted extends ShownSeries {
  stretch: Stretch;
  /** For a switch, its last points before the period, which say how it stood at the start. */
  earlier: Point[];
}

export interface Choice {
  /** The series of each panel. */
  panels: Charted[][];
  /** What is left out: for lack of space, for lack of readings in the period, and because it has no past. */
  surplus: ShownSeries[];
  silent: ShownSeries[];
  notNumbers: ShownSeries[];
}

/** Quantities whose unit is unknown may have different units, so only those of one name share a panel. */
function panelKeyOf({ series }: ShownSeries): string {
  if (series.type === "switch") return "switches";
  return symbolOf(series) ? `in ${symbolOf(series)}` : `of ${series.quantity.toLowerCase().split(".").at(-1)}`;
}

/** What a rule watches comes first, and how the devices are doing last. */
function rankOf(shown: ShownSeries): number {
  if (isAboutTheDevice(shown)) return 3;
  if (checksOfSeries(shown).length > 0) return 0;
  return symbolOf(shown.series) ? 1 : 2;
}

/** One quantity after the other, so that a full chart compares devices and is no sample of everything. */
function inOrder(all: ShownSeries[]): ShownSeries[] {
  const ranked = all.map((shown) => ({ shown, rank: rankOf(shown) })).sort((one, other) => one.rank - other.rank);
  return [...grouped(ranked, ({ shown }) => shown.quantity).values()].flat().map(({ shown }) => shown);
}

async function pointsBefore(history: HistoryReader, { series }: ShownSeries, { from, to }: Period): Promise<Point[]> {
  for (const start of [2 * from - to, 0]) {
    const { points } = await history.stretchOf(series, { from: Math.max(0, start), to: from }, MOST_SWITCH_POINTS);
    if (points.length > 0) return points;
  }
  // The history forgets a change in time, but not the latest value.
  const { at, value } = series.latest;
  return at < from ? [pointOf(at, numberOf(value))] : [];
}

async function read(history: HistoryReader, shown: ShownSeries, period: Period): Promise<Charted | undefined> {
  const { series } = shown;
  const isSwitch = series.type === "switch";
  if (!isSwitch && series.latest.at < period.from) return undefined;
  // SQLite reads on this thread, and requests must get their turn.
  await nextTurn();
  const stretch = await history.stretchOf(series, period, isSwitch ? MOST_SWITCH_POINTS : MOST_POINTS);
  const earlier = isSwitch ? await pointsBefore(history, shown, period) : [];
  return stretch.count + earlier.length > 0 ? { ...shown, stretch, earlier } : undefined;
}

/** Reads as many of the series as a chart holds. */
export async function choose(history: HistoryReader, all: ShownSeries[], period: Period): Promise<Choice> {
  const hasPast = ({ series }: ShownSeries): boolean => series.type === "number" || series.type === "switch";
  const panels = new Map<string, Charted[]>();
  const [surplus, silent]: [ShownSeries[], ShownSeries[]] = [[], []];
  for (const shown of inOrder(all.filter(hasPast))) {
    const key = panelKeyOf(shown);
    const isFull = [...panels.values()].flat().length >= MOST_LINES || (!panels.has(key) && panels.size >= MOST_PANELS);
    const charted = isFull ? undefined : await read(history, shown, period);
    if (charted) panels.set(key, [...(panels.get(key) ?? []), charted]);
    else (isFull ? surplus : silent).push(shown);
  }
  return { panels: [...panels.values()], surplus, silent, notNumbers: all.filter((shown) => !hasPast(shown)) };
}
