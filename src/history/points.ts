import { findUnit } from "../protocol/units.ts";
import type { Point, Stretch } from "./series.ts";

export const pointOf = (at: number, value: number): Point => ({
  at,
  lastAt: at,
  min: value,
  max: value,
  mean: value,
  count: 1,
});

export const byTime = (one: Point, other: Point): number => one.at - other.at;

/** One point with the true lowest, highest and mean of all. The points are in order, and there is at least one. */
function merged(points: Point[]): Point {
  const all = { ...(points[0] as Point), count: 0 };
  let sum = 0;
  for (const { lastAt, min, max, mean, count } of points) {
    all.lastAt = Math.max(all.lastAt, lastAt);
    all.min = Math.min(all.min, min);
    all.max = Math.max(all.max, max);
    all.count += count;
    sum += mean * count;
  }
  // The sum of huge readings overflows, where their shares don't.
  const mean = Number.isFinite(sum)
    ? sum / all.count
    : points.reduce((shares, each) => shares + each.mean * (each.count / all.count), 0);
  all.mean = Math.max(all.min, Math.min(all.max, mean));
  return all;
}

/** Merges the points that start in the same step. Steps count from `origin`, and the points are in order. */
export function mergedInSteps(points: Point[], stepMs: number, origin = 0): Point[] {
  const stepOf = (index: number): number => Math.floor(((points[index] as Point).at - origin) / stepMs);
  const result: Point[] = [];
  for (let first = 0, next = 1; first < points.length; next += 1) {
    if (next < points.length && stepOf(next) === stepOf(first)) continue;
    result.push(next === first + 1 ? (points[first] as Point) : merged(points.slice(first, next)));
    first = next;
  }
  return result;
}

/** The points are in order. They are merged in even steps of time, so that a gap between them stays a gap. */
export function stretchFrom(points: Point[], mostPoints: number): Stretch {
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return { points, count: 0 };
  const { min, max, mean, count } = merged(points);
  const stepMs = Math.ceil((last.at - first.at + 1) / Math.max(1, Math.floor(mostPoints)));
  const fewer = points.length > mostPoints ? mergedInSteps(points, stepMs, first.at) : points;
  return { points: fewer, min, max, mean, count };
}

/**
 * Converts between two units of one kind. `convert` rounds to the digits that a sender gave, which a mean doesn't have,
 * so this rounds only what floating point adds.
 */
export function inUnit(point: Point, fromKey: string | null | undefined, toKey: string | undefined): Point {
  if (fromKey === toKey) return point;
  const [from, to] = [findUnit(fromKey ?? ""), findUnit(toKey ?? "")];
  if (!from || !to) return point;
  const converted = (value: number): number => {
    const exact = (value + Number(from.offset)) * (Number(from.factor) / Number(to.factor)) - Number(to.offset);
    const rounded = Number(from.offset === to.offset ? exact.toPrecision(14) : exact.toFixed(10));
    return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, rounded));
  };
  return { ...point, min: converted(point.min), max: converted(point.max), mean: converted(point.mean) };
}
