import fc from "fast-check";
import { expect, test } from "vitest";
import { runsOf, spansOf } from "../../../src/history/chart/gaps.ts";
import { mergedInSteps, pointOf, stretchFrom } from "../../../src/history/points.ts";

const every = (step, from, to) => Array.from({ length: (to - from) / step + 1 }, (_, index) => from + index * step);
const edgesOf = (points) => runsOf(points).map((run) => `${run[0].at}-${run.at(-1).lastAt}`);
const runsAt = (...times) => edgesOf(times.flat().map((at) => pointOf(at, 1)));
const shown = (points, from, to) =>
  spansOf(points, { from, to }).map((span) => `${span.state} ${span.from}-${span.to}`);

test("a silence is a gap by the series' own rhythm", () => {
  expect(runsAt(every(1, 0, 50), every(1, 60, 90))).toEqual(["0-50", "60-90"]);
  expect(runsAt(every(10, 0, 90))).toEqual(["0-90"]);
  expect(runsAt(0, 1, 2, 500)).toEqual(["0-2", "500-500"]);
  expect(runsAt(every(1, 0, 50), 300, every(1, 600, 650))).toEqual(["0-50", "300-300", "600-650"]);
});

test("two lost readings, reports in pairs and a change of rhythm make no gap", () => {
  expect(runsAt(every(10, 0, 100), every(10, 130, 200))).toHaveLength(1);
  expect(runsAt(...every(100, 0, 900).map((at) => [at, at + 1]))).toHaveLength(1);
  expect(runsAt(every(1, 0, 500), every(60, 560, 1100), every(1, 1101, 1200))).toHaveLength(1);
  expect(runsAt(0, 500)).toHaveLength(1);
});

test("thinning neither hides a gap that is wide enough to see, nor makes one", () => {
  const counts = fc.integer({ min: 20, max: 3000 });
  fc.assert(
    fc.property(counts, counts, fc.integer({ min: 1, max: 3600 }), fc.boolean(), (before, after, step, hasGap) => {
      const resumesAt = (before + 1 + (hasGap ? Math.ceil((before + after) / 10) : 0)) * step;
      const times = [...every(step, 0, before * step), ...every(step, resumesAt, resumesAt + after * step)];
      const { points } = stretchFrom(
        times.map((at) => pointOf(at, 1)),
        300,
      );
      const expected = hasGap ? [`0-${before * step}`, `${resumesAt}-${times.at(-1)}`] : [`0-${times.at(-1)}`];
      expect(edgesOf(points)).toEqual(expected);
    }),
  );
});

test("a switch that reports only changes has no gaps, and stands at the start as it was left", () => {
  const points = [5, 100, 101, 102, 103, 104, 105, 900].map((at, index) => pointOf(at, index % 2));
  expect(shown(points, 50, 1000).join(", ")).toBe(
    "off 50-100, on 100-101, off 101-102, on 102-103, off 103-104, on 104-105, off 105-900, on 900-1000",
  );
  expect(shown([pointOf(400, 1)], 0, 1000)).toEqual(["on 400-1000"]);
});

test("a switch that reports by the clock has a gap where it was silent", () => {
  const points = [...every(10, 0, 200), ...every(10, 600, 800)].map((at) => pointOf(at, Number(at >= 700)));
  expect(shown(points, 0, 1000)).toEqual(["off 0-200", "off 600-700", "on 700-800"]);
});

test("a short change survives thinning, and the switch stands afterwards as it did", () => {
  const door = [pointOf(0, 1), pointOf(510, 0), pointOf(512, 1)];
  expect(shown(mergedInSteps(door, 100), 0, 1000)).toEqual(["on 0-510", "on and off 510-512", "on 512-1000"]);
  const leak = every(10, 0, 290).map((at) => pointOf(at, Number(at === 150)));
  expect(shown(mergedInSteps(leak, 100), 0, 300)).toEqual(["off 0-100", "on and off 100-190", "off 190-300"]);
});
