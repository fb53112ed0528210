import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { retentionOf } from "../retention.ts";
import { type ReadingSource, type ShownSeries, seriesInRoom } from "../select.ts";
import type { HistoryReader, Period } from "../series.ts";

/** From the oldest time that is kept until now. A device whose clock is a little ahead has its latest reading in it too. */
export function keptPeriod(all: ShownSeries[]): Period {
  const now = Date.now();
  const keptMs = all.reduce((most, { source }) => Math.max(most, retentionOf(source).pointsMs), 0);
  const latest = all.reduce((most, { series }) => Math.max(most, series.latest.at), now);
  return { from: Math.max(0, now - keptMs), to: Math.min(latest, now + CLOCK_TOLERANCE_MS) + 1 };
}

/** A source's series, whichever rooms its routes send them to. `overruled` may lift its other limits on what rooms see. */
export async function unroutedSeries(
  history: HistoryReader,
  source: ReadingSource,
  overruled: Partial<Pick<ReadingSource, "fields" | "post">> = {},
): Promise<ShownSeries[]> {
  const rooms = ["any room"];
  const all = await seriesInRoom(history, { ...source, ...overruled, match: undefined, routes: [], rooms }, rooms);
  return all.map((shown) => ({ ...shown, source }));
}
