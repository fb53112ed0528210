import { monotonicNow } from "../basics/clock.ts";
import { messageOf } from "../basics/refusal.ts";
import { HOUR_MS } from "../basics/time.ts";
import { oneAtATime } from "../basics/turns.ts";
import type { DeviceReport } from "../causes/device-report.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import type { Source } from "../sources/source.ts";
import { StorageError } from "../store/storage-error.ts";
import type { Store } from "../store/store.ts";
import { type Arrivals, Gathered } from "./gathered.ts";
import { keep } from "./keep.ts";
import { retentionOf, trustedNowOf } from "./retention.ts";

export interface HistoryParts {
  store: Store;
  sources: { get(name: string): Source | undefined; all(): Source[] };
  limits: Pick<Limits, "history" | "series">;
  log: Log;
}

/** A crash costs the history this much time, and that of the write. */
const GATHER_MS = 3000;
/** Sizes count readings. The largest request has 200,000. */
const SIZES = { largeRequest: 1000, writtenAtOnce: 100_000, most: 1_000_000 };
/** Requests wait behind one write. */
const SERIES_PER_WRITE = 128;

/** What one write stores. */
interface Portion {
  source: string;
  series: Arrivals[];
}

/** Gathers reports in memory, and stores them a moment later. No request fails with that write. */
export class Recorder {
  readonly #parts: HistoryParts;
  readonly #inTurn = oneAtATime();
  readonly #warnedAt = new Map<string, number>();
  readonly #gathered = new Map<string, Gathered>();
  /** What was taken from `#gathered` to be written. After a failure it is tried again first. */
  #portions: Portion[] = [];
  #sizes = { gathered: 0, portions: 0 };
  #timer: NodeJS.Timeout | undefined;
  /** A flush that has not started yet, which further callers share. */
  #next: Promise<void> | undefined;
  #isFailing = false;

  constructor(parts: HistoryParts) {
    this.#parts = parts;
  }

  /** Gives a promise, which never rejects, if the sender should wait: an import must not outrun the database. */
  record(source: string, reports: DeviceReport[], receivedAt: number): Promise<void> | undefined {
    const gathered = this.#gathered.get(source) ?? new Gathered();
    this.#gathered.set(source, gathered);
    const [times, sizes] = [{ receivedAt, clock: this.#parts.store.clock }, this.#sizes];
    const [sizeOfOthers, sizeBefore] = [sizes.gathered + sizes.portions - gathered.size, gathered.size];
    const isFull = (): boolean => sizeOfOthers + gathered.size >= SIZES.most;
    for (const report of reports) gathered.add(report, times, isFull());
    const added = gathered.size - sizeBefore;
    sizes.gathered += added;
    if (isFull()) this.#warn({ source }, "Too many readings wait to be stored, so the history leaves new ones out");
    this.#flushSoon();
    if (sizes.gathered < SIZES.writtenAtOnce || this.#isFailing) return undefined;
    const flushed = this.flush();
    return added >= SIZES.largeRequest ? flushed : undefined;
  }

  #flushSoon(): void {
    this.#timer ??= setTimeout(() => void this.flush(), GATHER_MS).unref();
  }

  /** Resolves once all that was recorded is stored, or has met a failing database. It never rejects. */
  flush(): Promise<void> {
    this.#next ??= this.#inTurn(async () => {
      clearTimeout(this.#timer);
      [this.#next, this.#timer] = [undefined, undefined];
      this.#isFailing = !(await this.#writePortions());
      if (!this.#isFailing) {
        this.#makePortions();
        this.#isFailing = !(await this.#writePortions());
      }
      if (this.#isFailing) this.#flushSoon();
    });
    return this.#next;
  }

  /** Stores what waits, and tries no more after that. */
  async close(): Promise<void> {
    await this.flush();
    clearTimeout(this.#timer);
  }

  /** Drops what waits for sources that are gone, so that a new source of the same name doesn't get it. */
  forgetRemoved(): void {
    const exists = (source: string): boolean => !!this.#parts.sources.get(source);
    for (const source of this.#gathered.keys()) if (!exists(source)) this.#gathered.delete(source);
    for (const portion of this.#portions) if (!exists(portion.source)) portion.series = [];
  }

  #makePortions(): void {
    for (const [source, { all }] of this.#gathered) {
      for (let first = 0; first < all.length; first += SERIES_PER_WRITE)
        this.#portions.push({ source, series: all.slice(first, first + SERIES_PER_WRITE) });
    }
    this.#gathered.clear();
    this.#sizes = { gathered: 0, portions: this.#sizes.gathered };
  }

  /** False if the database fails. */
  async #writePortions(): Promise<boolean> {
    for (let [portion] = this.#portions; portion; [portion] = this.#portions) {
      try {
        await this.#write(portion);
      } catch (error) {
        const details = { source: portion.source, reason: messageOf(error) };
        if (error instanceof StorageError) {
          this.#warn(details, "Readings could not be stored in the history, and wait in memory");
          return false;
        }
        this.#warn(details, "Readings could not be stored in the history, and are left out");
      }
      this.#portions.shift();
    }
    this.#sizes.portions = 0;
    return true;
  }

  async #write({ source, series }: Portion): Promise<void> {
    const { store, sources, limits } = this.#parts;
    const retention = retentionOf(sources.get(source));
    if (retention.seriesMs === 0) return;
    const terms = { source, retention, mostSeries: limits.series, trustedNow: trustedNowOf(store, limits.history) };
    const { pastLimit, tooOld } = await store.write((transaction) => keep(transaction, series, terms));
    if (pastLimit > 0)
      this.#warn(
        { source, limit: limits.series },
        "The source has as many series as limits.series allows, so new series get no history. Messages are not affected",
      );
    if (tooOld > 0)
      this.#warn({ source }, "Readings older than the source's \"history\" were not kept. Check the device's clock");
  }

  /** Each warning is given once an hour for a source. */
  #warn(details: { source: string; limit?: number; reason?: string }, message: string): void {
    const [key, now] = [`${details.source} ${message}`, monotonicNow()];
    if (now - (this.#warnedAt.get(key) ?? -Infinity) < HOUR_MS) return;
    for (const [other, at] of this.#warnedAt) if (now - at >= HOUR_MS) this.#warnedAt.delete(other);
    this.#warnedAt.set(key, now);
    this.#parts.log.warn(details, message);
  }
}
