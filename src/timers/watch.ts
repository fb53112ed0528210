import { monotonicNow } from "../basics/clock.ts";
import type { Poster } from "../pipeline/submission.ts";

/** How long this leader has been looking after a source with its present settings, and with which gaps. */
export class Watch {
  readonly source: Poster;
  /** The longest gap that the source's kind has not yet been told of. */
  gapMs = Infinity;
  interruptions = 0;
  /** Each gap that no longer gap has followed, the latest last. The time before the watch is an endless one. */
  #gaps = [{ lengthMs: Infinity, endedAt: monotonicNow() }];

  constructor(source: Poster) {
    this.source = source;
  }

  interrupt(lengthMs: number): void {
    this.gapMs = Math.max(this.gapMs, lengthMs);
    this.interruptions += 1;
    this.#gaps = [...this.#gaps.filter((gap) => gap.lengthMs > lengthMs), { lengthMs, endedAt: monotonicNow() }];
  }

  readonly listenedMs = (ignoredMs: number): number =>
    monotonicNow() - (this.#gaps.findLast(({ lengthMs }) => lengthMs > ignoredMs)?.endedAt ?? 0);
}
