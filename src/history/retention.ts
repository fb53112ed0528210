import { DAY_MS } from "../basics/time.ts";
import type { Source } from "../sources/source.ts";
import type { Store } from "../store/store.ts";

/** A silent device stays on a board for at least so long. */
const ON_BOARD_MS = 30 * DAY_MS;

/** How long a source keeps its readings, in milliseconds. 0 stands for not at all. */
export interface Retention {
  pointsMs: number;
  /** Of a series and its latest value. */
  seriesMs: number;
  /** A board also shows a value whose own time is older, for `seriesMs` after it was heard. */
  hasBoard: boolean;
  precision?: number;
}

export function retentionOf(source: Source | undefined): Retention {
  if (!source || !("history" in source)) return { pointsMs: 0, seriesMs: 0, hasBoard: false };
  const [pointsMs, hasBoard] = [source.history === "off" ? 0 : source.history, source.post === "board"];
  return { pointsMs, seriesMs: Math.max(pointsMs, hasBoard ? ON_BOARD_MS : 0), hasBoard, precision: source.precision };
}

/** The time of day, but a jump forward counts only once it has lasted for `patienceMs`. */
export type TrustedNow = (patienceMs: number) => number;

/** `keptMs` is `limits.history`. The store's clock is shared, and a shorter time would make it follow a jump too early. */
export function trustedNowOf({ clock }: Pick<Store, "clock">, keptMs: number): TrustedNow {
  return (patienceMs) => {
    const { time, differedMs } = clock.forPruning(keptMs);
    return differedMs >= patienceMs ? Date.now() : Math.min(Date.now(), time);
  };
}
