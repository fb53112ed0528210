import type { Period, Point } from "../series.ts";
import type { Span } from "./model.ts";

/** One or two lost readings are no gap. */
const GAP_IN_BEATS = 3.5;
/** The rhythm is judged nearby, since a device may be set to report more or less often. */
const NEIGHBOURS = 12;
/** So many pauses show a rhythm. Fewer, as at the edge of a chart, may be gaps themselves. */
const ENOUGH_PAUSES = 4;

/** A high value among the usual ones, so that a device which reports in pairs, or only on a change, has a rhythm too. */
function usual(pauses: number[]): number {
  return pauses.toSorted((one, other) => one - other)[Math.floor((pauses.length - 1) * 0.75)] ?? Infinity;
}

/** For each point, the longest pause after it that is no gap. */
function patienceOf(points: Point[]): number[] {
  const pauses = points.map(({ lastAt }, index) => {
    const next = points[index + 1];
    return next ? [next.at - lastAt] : [];
  });
  const within = points.map(({ at, lastAt, count }) => (lastAt > at ? [(lastAt - at) / (count - 1)] : []));
  return points.map((_point, index) => {
    const [start, next] = [Math.max(0, index - NEIGHBOURS), index + 1];
    const before = [...pauses.slice(start, index), ...within.slice(start, next)].flat();
    const after = [...pauses.slice(next, next + NEIGHBOURS), ...within.slice(next, next + NEIGHBOURS)].flat();
    const sides = [before, after].filter((side) => side.length >= ENOUGH_PAUSES);
    return GAP_IN_BEATS * Math.max(...(sides.length > 0 ? sides : [[...before, ...after]]).map(usual));
  });
}

/** Splits a series wherever it was silent for much longer than it usually is. */
export function runsOf(points: Point[]): Point[][] {
  const patience = patienceOf(points);
  const runs: Point[][] = [];
  for (const [index, point] of points.entries()) {
    const pause = point.at - (points[index - 1]?.lastAt ?? 0);
    if (pause > (patience[index - 1] ?? Infinity) || index === 0) runs.push([]);
    runs.at(-1)?.push(point);
  }
  return runs;
}

/** A switch that says the same again and again reports by the clock, so its silence is a gap. */
function reportsByTheClock(points: Point[]): boolean {
  const readings = points.reduce((sum, { count }) => sum + count, 0);
  const repeats = points.reduce((sum, { count, mean }, index) => {
    const isRepeat = mean === points[index - 1]?.mean && (mean === 0 || mean === 1);
    // Readings that take turns are half on and half off, give or take one. Any beyond that are repeats.
    return sum + Math.max(0, Math.abs(2 * mean - 1) * count - 1) + Number(isRepeat);
  }, 0);
  return repeats >= ENOUGH_PAUSES && repeats > (2 / 3) * readings;
}

/** A thinned point doesn't keep its last value. But a switch that went on as often as off stands as it stood. */
function standsAfter({ mean }: Point, wasOn: boolean): boolean {
  return Math.abs(mean - 0.5) < 1e-9 ? wasOn : mean > 0.5;
}

/** How a switch stood within a period. The points may start before it. Between two spans, nobody knows. */
export function spansOf(points: Point[], period: Period): Span[] {
  const patience = reportsByTheClock(points) ? patienceOf(points) : [];
  const spans: Span[] = [];
  const add = (from: number, to: number, state: Span["state"]): void => {
    const last = spans.at(-1);
    if (to < period.from || from > period.to || (to === period.from && from < to)) return;
    if (last?.state === state && last.to === from) last.to = Math.min(to, period.to);
    else spans.push({ from: Math.max(from, period.from), to: Math.min(to, period.to), state });
  };
  let isOn = false;
  for (const [index, point] of points.entries()) {
    const next = points[index + 1]?.at ?? Math.max(period.to, point.lastAt);
    isOn = standsAfter(point, isOn);
    const state = isOn ? "on" : "off";
    add(point.at, point.lastAt, point.min === point.max ? state : "on and off");
    add(point.lastAt, next - point.lastAt > (patience[index] ?? Infinity) ? point.lastAt : next, state);
  }
  return spans;
}
