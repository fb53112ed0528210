import { CLOCK_TOLERANCE_MS } from "../basics/clock.ts";
import { shortKey } from "../basics/hash.ts";
import { DAY_MS } from "../basics/time.ts";
import { findUnit } from "../protocol/units.ts";
import { type BlockKey, type BlockRow, HistoryTables, type SeriesRow } from "../store/history-tables.ts";
import type { Transaction } from "../store/transaction.ts";
import { blockOf, pointsIn } from "./blocks.ts";
import { type Arrivals, numberOf } from "./gathered.ts";
import { byTime, inUnit, pointOf } from "./points.ts";
import type { Retention, TrustedNow } from "./retention.ts";
import type { Point, Series } from "./series.ts";
import { placeOf, thinned, tierEnds } from "./thinning.ts";

/** The `details` of a stored series. */
export interface StoredSeries extends Omit<Series, "source" | "id"> {
  /** The time that its readings' ages counted from when it was last written. */
  thinnedAt: number;
  /** The source's `precision` when `latest` came. */
  precision?: number;
}

export interface KeepingTerms {
  source: string;
  retention: Retention;
  mostSeries: number;
  trustedNow: TrustedNow;
}

/** How many series were not stored, for each reason. */
export interface LeftOut {
  pastLimit: number;
  tooOld: number;
}

/** Thinning can't be undone, so it waits this long before it believes a clock that has jumped ahead. */
const THINNING_PATIENCE_MS = DAY_MS;
const MOST_TAG_CHARACTERS = 4000;

/** A point that `mayRepeat` is dropped if its block has the same reading already. */
type Candidate = Point & { mayRepeat?: boolean };
/** A block that is being written anew. Its points are in the order of their arrival. */
type Filling = BlockKey & { unit: string | undefined; points: Candidate[] };

const nameOf = ({ series, start, span }: BlockKey): string => `${series} ${start} ${span}`;

function fittingTags(tags: Record<string, string>): Record<string, string> {
  let left = MOST_TAG_CHARACTERS;
  const fits = ([name, value]: [string, string]): boolean => {
    left -= name.length + value.length;
    return left >= 0;
  };
  return Object.fromEntries(Object.entries(tags).filter(fits));
}

function updated(stored: StoredSeries | undefined, arrivals: Arrivals, terms: KeepingTerms): StoredSeries {
  const { report, quantity, type, unit, latest } = arrivals;
  const { key, device, tags, deviceTag } = report;
  // A stored time that lies ahead was taken while the clock was wrong.
  const isLate = stored && latest.at < stored.latest.at && stored.latest.at <= Date.now() + CLOCK_TOLERANCE_MS;
  const [deviceKey, { precision }] = [shortKey(key), terms.retention];
  const series = isLate
    ? stored
    : { deviceKey, device, tags: tags && fittingTags(tags), deviceTag, quantity, type, unit, latest, precision };
  // Ages count from the newest reading, so a series that has fallen silent needs no thinning.
  return { ...series, thinnedAt: Math.min(series.latest.at, terms.trustedNow(THINNING_PATIENCE_MS)) };
}

/** The points are in order. */
function withoutRepeats(points: Candidate[]): Point[] {
  const valuesAtThisTime = new Set<number>();
  return points.filter(({ at, mean, count, mayRepeat }, index) => {
    const isFirst = points[index - 1]?.at !== at;
    if (isFirst && points[index + 1]?.at !== at) return true;
    if (isFirst) valuesAtThisTime.clear();
    if (mayRepeat && valuesAtThisTime.has(mean)) return false;
    if (count === 1) valuesAtThisTime.add(mean);
    return true;
  });
}

function finished(filling: Filling): BlockRow {
  const { points, span, unit = "" } = filling;
  return blockOf(filling, thinned(withoutRepeats(points.sort(byTime)), span), findUnit(unit)?.key ?? null);
}

/** Puts a series' new readings, and its blocks that have aged out of their tier, where they now belong. */
function fill(
  fillings: Map<string, Filling>,
  { id, readings }: Arrivals,
  { stored, series, aged }: { stored?: StoredSeries; series: StoredSeries; aged: BlockRow[] },
  oldest: number,
): void {
  const ends = tierEnds(series.thinnedAt);
  let block: Filling | undefined;
  const add = (point: Candidate): void => {
    if (!block || point.at < block.start || point.at >= block.start + block.span) {
      const key = { series: id, ...placeOf(point.at, ends) };
      block = fillings.get(nameOf(key)) ?? { ...key, unit: series.unit, points: [] };
      fillings.set(nameOf(key), block);
    }
    block.points.push(point);
  };
  for (const each of aged) for (const point of pointsIn(each, series.unit)) add(point);
  for (const { unit, areTimed, timesAndValues } of readings)
    for (let index = 0; index < timesAndValues.length; index += 2) {
      const at = timesAndValues[index] as number;
      const value = timesAndValues[index + 1] as number;
      // A device may go on repeating its last reading, also after that was merged into a point.
      const isRepeat = areTimed && at === stored?.latest.at && value === numberOf(stored.latest.value);
      if (at < oldest || isRepeat) continue;
      const point: Candidate = inUnit(pointOf(at, value), unit, series.unit);
      if (areTimed) point.mayRepeat = true;
      add(point);
    }
}

/** Stores what has arrived for some series of one source, and thins those series. */
export async function keep(transaction: Transaction, all: Arrivals[], terms: KeepingTerms): Promise<LeftOut> {
  transaction.admit();
  const { pointsMs, hasBoard } = terms.retention;
  const tables = new HistoryTables(transaction.sql, terms.source);
  const oldest = pointsMs > 0 ? terms.trustedNow(pointsMs) - pointsMs : Infinity;
  const known = new Map((await tables.series(all.map(({ id }) => id))).map(({ id, details }) => [id, details]));
  let free = known.size < all.length ? terms.mostSeries - (await tables.countSeries()) : 0;
  const leftOut: LeftOut = { pastLimit: 0, tooOld: 0 };
  const [rows, allAged, fillings] = [[] as SeriesRow[], [] as BlockRow[], new Map<string, Filling>()];

  for (const arrivals of all) {
    const { id, latest } = arrivals;
    const stored = known.has(id) ? (JSON.parse(known.get(id) as string) as StoredSeries) : undefined;
    if (latest.at < oldest && !hasBoard) leftOut.tooOld += 1;
    else if (!stored && free-- <= 0) leftOut.pastLimit += 1;
    else {
      const series = updated(stored, arrivals, terms);
      const ends = tierEnds(series.thinnedAt);
      const hasAged = stored && tierEnds(stored.thinnedAt).some(({ before }, tier) => before !== ends[tier]?.before);
      const aged = hasAged ? await tables.blocksBefore(id, ends) : [];
      fill(fillings, arrivals, { stored, series, aged }, oldest);
      rows.push({ id, heard_at: transaction.now, details: JSON.stringify(series) });
      for (const block of aged) allAged.push(block);
    }
  }

  await tables.deleteBlocks(allAged);
  for (const block of await tables.blocks([...fillings.values()])) {
    const filling = fillings.get(nameOf(block)) as Filling;
    filling.points = pointsIn(block, filling.unit).concat(filling.points);
  }
  await tables.saveBlocks([...fillings.values()].map(finished));
  await tables.saveSeries(rows);
  return leftOut;
}
