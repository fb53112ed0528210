import { setImmediate as nextTurn } from "node:timers/promises";
import { invalid } from "../basics/refusal.ts";
import { nameOf } from "../sources/device/names.ts";
import { plainWords } from "./likeness.ts";
import type { ReadingSource } from "./select.ts";
import type { HistoryReader, Period, Series, Stretch } from "./series.ts";

/** Of one answer. The series share the points evenly. */
export const MOST = { series: 5000, points: 50_000 };

/** A series as an admin sees it, which is whatever its source's `fields` and routes say. */
export interface Found {
  series: Series;
  source: ReadingSource;
  /** The device's name. */
  name?: string;
}

/** Those with exactly this name. If there are none, those whose name differs in letter case, accents or punctuation. */
function named(all: Found[], wanted: string | undefined, namesOf: (each: Found) => (string | undefined)[]): Found[] {
  if (wanted === undefined) return all;
  const plain = (text = ""): string => plainWords(text).join("");
  const [exact, words] = [all.filter((each) => namesOf(each).includes(wanted)), plain(wanted)];
  return exact.length > 0 || !words ? exact : all.filter((each) => namesOf(each).map(plain).includes(words));
}

/** In the order of source, device and quantity. `device` may be an id or a name. */
export async function findExactly(
  history: HistoryReader,
  sources: ReadingSource[],
  { device, quantity }: { device?: string; quantity?: string },
): Promise<Found[]> {
  const all: Found[] = [];
  for (const source of sources)
    for (const series of await history.seriesOf(source.name))
      all.push({ series, source, name: series.device && nameOf(series.device, source) });
  const ofDevice = named(all, device, ({ series, name }) => [series.device, name]);
  const found = named(ofDevice, quantity, ({ series }) => [series.quantity]);
  if (found.length > MOST.series)
    throw invalid(
      `${found.length} series match, and an answer holds ${MOST.series}. Give a source, device or quantity.`,
    );
  const { compare } = new Intl.Collator("en", { numeric: true });
  const keyOf = ({ series, name = "" }: Found): string =>
    [series.source, name, series.deviceKey, series.quantity, series.type, series.unit].join(" ");
  return found.sort((one, other) => compare(keyOf(one), keyOf(other)));
}

/** Leaves out each series that has neither a point nor its latest value in the period. */
export async function withStretches(
  history: HistoryReader,
  all: Found[],
  period: Period,
  pointsEach = Infinity,
): Promise<(Found & Stretch)[]> {
  const result: (Found & Stretch)[] = [];
  for (const found of all) {
    const stretch = await history.stretchOf(found.series, period, Math.min(pointsEach, MOST.points / all.length));
    const { at } = found.series.latest;
    if (stretch.count > 0 || (at >= period.from && at < period.to)) result.push({ ...found, ...stretch });
    // SQLite reads on this thread, and requests must get their turn.
    await nextTurn();
  }
  return result;
}
