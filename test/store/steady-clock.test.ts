import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { SteadyClock } from "../../src/store/steady-clock.ts";

const [HOUR, DAY, YEAR] = [3_600_000, 86_400_000, 365 * 86_400_000];
const KEPT = 30 * DAY;
const START = Date.UTC(2026, 0, 1);
const jump = (ms) => vi.setSystemTime(Date.now() + ms);
const pass = (ms) => vi.advanceTimersByTime(ms);

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date", "performance"], now: START }));
afterEach(() => void vi.useRealTimers());

test("a right clock, and a short stop, are followed at once", () => {
  const clock = new SteadyClock({ time: START - HOUR / 2, differedMs: 0 });
  pass(DAY);
  expect([clock.stamp(), clock.forPruning(KEPT).time]).toEqual([START + DAY, START + DAY]);
});

test("a clock that is a year ahead for days prunes nothing early", () => {
  const clock = new SteadyClock();
  jump(YEAR);
  clock.stamp();
  pass(3 * DAY);
  expect(clock.forPruning(KEPT).time).toBe(START + 3 * DAY);
  jump(-YEAR);
  expect([clock.stamp(), clock.forPruning(KEPT).time]).toEqual([START + 3 * DAY, START + 3 * DAY]);
});

test("after a long stop, pruning goes on at its old pace, and catches up across restarts", () => {
  let state = { time: START - YEAR, differedMs: 0 };
  for (let day = 1; day <= 30; day++) {
    const clock = new SteadyClock(state);
    pass(DAY);
    state = clock.forPruning(KEPT);
    expect(state.time).toBe(START + day * DAY - (day < 30 ? YEAR : 0));
  }
});

test("a jump just before pruning would catch up is not followed", () => {
  const clock = new SteadyClock({ time: START - DAY, differedMs: KEPT - 1000 });
  jump(YEAR);
  pass(2000);
  expect(clock.forPruning(KEPT).time).toBe(START - DAY + 2000);
});

test("what is written in 1970 gets its whole life, however long that clock lasts", () => {
  vi.setSystemTime(0);
  const clock = new SteadyClock({ time: START, differedMs: 0 });
  expect(clock.stamp()).toBe(START);
  pass(DAY);
  const stamp = clock.stamp();
  vi.setSystemTime(START + DAY);
  clock.forPruning(KEPT);
  pass(KEPT - HOUR);
  expect(clock.forPruning(KEPT).time).toBeLessThan(stamp + KEPT);
  pass(HOUR);
  expect(clock.forPruning(KEPT).time).toBe(Date.now());
});

test("a first start with the clock ahead is forgotten an hour after the correction", () => {
  const clock = new SteadyClock();
  jump(-YEAR);
  clock.stamp();
  pass(HOUR);
  expect(clock.stamp()).toBe(Date.now());
});
