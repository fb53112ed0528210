import { monotonicNow } from "../basics/clock.ts";
import { MINUTE_MS } from "../basics/time.ts";
import type { Job } from "../sources/background.ts";
import type { Source } from "../sources/source.ts";
import { type BlockKey, HistoryTables } from "../store/history-tables.ts";
import { sourcesWithHistory } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import { blockOf, pointsIn } from "./blocks.ts";
import type { HistoryParts } from "./recorder.ts";
import { retentionOf, type TrustedNow, trustedNowOf } from "./retention.ts";

const REST_MS = 10 * MINUTE_MS;
/** Small enough that requests hardly wait behind one write. */
const PER_WRITE = { series: 16, blocks: 256 };

/** Deletes what the source's settings no longer keep. Stops early once `stop` is aborted. */
export async function pruneSource(
  store: Storage,
  source: Source,
  trustedNow: TrustedNow,
  stop?: AbortSignal,
): Promise<void> {
  const { pointsMs, seriesMs } = retentionOf(source);
  const oldestFor = (keptMs: number): number => (keptMs > 0 ? trustedNow(keptMs) - keptMs : Number.MAX_SAFE_INTEGER);
  const [oldestSeries, oldestPoint] = [oldestFor(seriesMs), oldestFor(pointsMs)];
  const write = <T>(work: (tables: HistoryTables) => Promise<T>): Promise<T> =>
    store.write(({ sql }) => work(new HistoryTables(sql, source.name)));

  for (let deleted = PER_WRITE.series; deleted === PER_WRITE.series && !stop?.aborted; )
    deleted = await write((tables) => tables.deleteSeriesUnheardSince(oldestSeries, PER_WRITE.series));

  let after: BlockKey | undefined = { series: "", start: 0, span: 0 };
  while (after && !stop?.aborted) {
    const from: BlockKey = after;
    after = await write(async (tables) => {
      const blocks = await tables.oldBlocks(oldestPoint, from, PER_WRITE.blocks);
      const changed = blocks.flatMap((block) => {
        const points = pointsIn(block);
        const kept = points.filter(({ at }) => at >= oldestPoint);
        return kept.length < points.length ? { block, kept } : [];
      });
      await tables.deleteBlocks(changed.flatMap(({ block, kept }) => (kept.length === 0 ? block : [])));
      await tables.saveBlocks(
        changed.flatMap(({ block, kept }) => (kept.length > 0 ? blockOf(block, kept, block.unit) : [])),
      );
      return blocks[PER_WRITE.blocks - 1];
    });
  }
}

/** Prunes each source now and then, and at once when its settings have changed. A broken source keeps its history. */
export function pruneJob({ store, limits, sources }: HistoryParts, stop: AbortSignal): Job {
  const trustedNow = trustedNowOf(store, limits.history);
  // A changed source is a new object.
  let [pruned, dueAt] = [new WeakSet<Source>(), 0];
  return async () => {
    if (monotonicNow() >= dueAt) [pruned, dueAt] = [new WeakSet(), monotonicNow() + REST_MS];
    const due = sources.all().filter((source) => !pruned.has(source));
    const withHistory = due.length > 0 ? await sourcesWithHistory(store.driver) : [];
    for (const source of due) {
      if (withHistory.includes(source.name)) await pruneSource(store, source, trustedNow, stop);
      pruned.add(source);
    }
  };
}
