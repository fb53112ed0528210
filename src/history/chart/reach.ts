import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { retentionOf } from "../retention.ts";
import type { ShownSeries } from "../select.ts";
import type { Period } from "../series.ts";

/** From the oldest time that is kept until now. A device whose clock is a little ahead has its latest reading in it too. */
export function keptPeriod(all: ShownSeries[]): Period {
  const now = Date.now();
  const keptMs = all.reduce((most, { source }) => Math.max(most, retentionOf(source).pointsMs), 0);
  const latest = all.reduce((most, { series }) => Math.max(most, series.latest.at), now);
  return { from: Math.max(0, now - keptMs), to: Math.min(latest, now + CLOCK_TOLERANCE_MS) + 1 };
}
