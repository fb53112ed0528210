import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from "../basics/time.ts";
import { mergedInSteps } from "./points.ts";
import type { Point } from "./series.ts";

interface Tier {
  /** Older readings belong to the next tier. */
  upToAge: number;
  /** The time that one block covers. */
  span: number;
  /** The time that one point covers, once its block is thinned. */
  step: number;
}

/**
 * Each reading is in exactly one block, and moves to a longer block as it ages. Every span and step is a multiple of the
 * one above it, so no block or point is ever split.
 */
const TIERS: Tier[] = [
  { upToAge: 3 * HOUR_MS, span: 10 * MINUTE_MS, step: 15 * SECOND_MS },
  { upToAge: 2 * DAY_MS, span: 2 * HOUR_MS, step: MINUTE_MS },
  { upToAge: 14 * DAY_MS, span: 12 * HOUR_MS, step: 15 * MINUTE_MS },
  { upToAge: 90 * DAY_MS, span: 3 * DAY_MS, step: HOUR_MS },
  { upToAge: Infinity, span: 9 * DAY_MS, step: 3 * HOUR_MS },
];

/** A block keeps its readings one by one until it has more than this. */
const MOST_READINGS = 300;

const roundedDown = (time: number, unit: number): number => Math.floor(time / unit) * unit;

/** Blocks of this span that start before `before` have aged out of their tier. */
export interface TierEnd {
  span: number;
  before: number;
}

/** Where each tier ends, for a series whose ages count from `time`. */
export function tierEnds(time: number): TierEnd[] {
  return TIERS.map(({ upToAge, span }, index) => {
    const nextSpan = TIERS[index + 1]?.span;
    return { span, before: nextSpan ? roundedDown(time - upToAge, nextSpan) : 0 };
  });
}

/** The block that a reading of this time belongs in. */
export function placeOf(at: number, ends: TierEnd[]): { start: number; span: number } {
  const { span } = ends.find(({ before }) => at >= before) as TierEnd;
  return { start: roundedDown(at, span), span };
}

/** What a block of this span keeps of the points, which are in order. A block that was thinned once stays thinned. */
export function thinned(points: Point[], span: number): Point[] {
  if (points.length <= MOST_READINGS && points.every(({ count }) => count === 1)) return points;
  return mergedInSteps(points, (TIERS.find((tier) => tier.span === span) as Tier).step);
}
