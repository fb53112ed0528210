import type { Job } from "../sources/background.ts";
import { HistoryTables } from "../store/history-tables.ts";
import { Store } from "../store/store.ts";
import { pointsIn } from "./blocks.ts";
import type { StoredSeries } from "./keep.ts";
import { byTime, stretchFrom } from "./points.ts";
import { pruneJob } from "./prune.ts";
import { type HistoryParts, Recorder } from "./recorder.ts";
import { retentionOf } from "./retention.ts";
import type { HistoryReader, Period, Series, Stretch } from "./series.ts";

/** A reader waits no longer for a busy database to take the newest readings. */
const PATIENCE_MS = 2000;

/** Past readings. What a source's settings no longer keep is hidden at once, and deleted by `pruneJob`. */
export class History implements HistoryReader {
  readonly recorder: Recorder;
  readonly #parts: HistoryParts;

  constructor(parts: HistoryParts) {
    // A failed statement ends its whole commit, so the history shares no commit with any message.
    this.#parts = { ...parts, store: new Store(parts.store.driver, parts.store.clock) };
    this.recorder = new Recorder(this.#parts);
  }

  /** For the leader. */
  pruneJob(stop: AbortSignal): Job {
    return pruneJob(this.#parts, stop);
  }

  /** First stores what this process has gathered, so call it outside any write. */
  async seriesOf(source: string): Promise<Series[]> {
    const { seriesMs, hasBoard, precision = Infinity } = retentionOf(this.#parts.sources.get(source));
    if (seriesMs === 0) return [];
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
      void this.recorder.flush().then(() => resolve(clearTimeout(timer)));
    });
    const rows = await new HistoryTables(this.#parts.store.driver, source).allSeries();
    return rows.flatMap(({ id, heard_at, details }) => {
      const { thinnedAt: _, precision: hadPrecision = Infinity, ...series } = JSON.parse(details) as StoredSeries;
      const isKept = (hasBoard ? heard_at : series.latest.at) >= Date.now() - seriesMs;
      const isTooExact = series.type === "position" && hadPrecision > precision;
      return isKept && !isTooExact ? { source, id, ...series } : [];
    });
  }

  /** Those of the sources in which a new series would get no history. */
  async fullSources(sources: string[]): Promise<string[]> {
    const { store, limits } = this.#parts;
    const full: string[] = [];
    for (const source of sources)
      if ((await new HistoryTables(store.driver, source).countSeries()) >= limits.series) full.push(source);
    return full;
  }

  /** A thinned point counts for the period in which it starts, so no reading is in two periods. */
  async stretchOf({ source, id, unit }: Series, { from, to }: Period, mostPoints: number): Promise<Stretch> {
    const { pointsMs } = retentionOf(this.#parts.sources.get(source));
    const [first, end] = [
      Math.ceil(Math.max(0, from, Date.now() - pointsMs)),
      Math.ceil(Math.min(to, Number.MAX_SAFE_INTEGER)),
    ];
    const tables = new HistoryTables(this.#parts.store.driver, source);
    const blocks = pointsMs > 0 && first < end ? await tables.blocksWithin(id, first, end) : [];
    const points = blocks.flatMap((block) => pointsIn(block, unit)).filter(({ at }) => at >= first && at < end);
    return stretchFrom(points.sort(byTime), mostPoints);
  }
}
