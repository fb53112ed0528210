import { expect, test } from "vitest";
import { dueTicks } from "../../../src/sources/cron/ticks.ts";

function clock(missed, schedule = "0 * * * *") {
  const stored = new Map();
  const memory = { get: async (key) => stored.get(key), set: async (key, value) => stored.set(key, value) };
  return async (time, wasDown = true) =>
    (await dueTicks({ schedule, timezone: "UTC", zones: [], missed }, memory, Date.parse(`${time}Z`), wasDown)).map(
      ({ cron, origin }) => `${cron.time.hour}${origin?.late ? " late" : ""}`,
    );
}

test.each([
  ["latest", ["3 late"]],
  ["all", ["1 late", "2 late", "3 late"]],
  ["skip", []],
])("missed: %s", async (missed, afterDowntime) => {
  const ticksAt = clock(missed);
  expect(await ticksAt("2026-01-01T00:30")).toEqual([]);
  expect(await ticksAt("2026-01-01T03:30")).toEqual(afterDowntime);
  expect(await ticksAt("2026-01-01T04:00")).toEqual(["4"]);
  expect([await ticksAt("2026-01-01T03:59"), await ticksAt("2026-01-01T04:00")]).toEqual([[], []]);
  expect(await ticksAt("2026-01-01T05:00:20", false)).toEqual(["5 late"]);
});

test("missed: all makes up for the newest 100, however long the downtime", async () => {
  const ticksAt = clock("all", "0 * * * * *");
  await ticksAt("2016-01-01T00:00");
  expect(await ticksAt("2026-01-01T01:39:30")).toEqual([...Array(60).fill("0 late"), ...Array(40).fill("1 late")]);
});

test.each([
  ["a year", "2027-01-01T00:30"],
  ["a day", "2026-01-02T00:30"],
  ["three hours", "2026-01-01T03:30"],
])("after a clock that was %s ahead, ticks go on and missed ones are made up for", async (_name, wrong) => {
  const ticksAt = clock("latest");
  await ticksAt("2026-01-01T00:30");
  await ticksAt(wrong);
  expect(await ticksAt("2026-01-01T00:31")).toEqual([]);
  expect(await ticksAt("2026-01-01T01:00", false)).toEqual(["1"]);
  expect(await ticksAt("2026-01-01T02:30")).toEqual(["2 late"]);
});

test.each([
  ["ten minutes", "* * * * *", "2026-01-01T02:50:30"],
  ["two hours, over a single slot,", "0 3 * * *", "2026-01-01T01:00"],
])("a step back of %s repeats no tick", async (_name, schedule, earlier) => {
  const ticksAt = clock("all", schedule);
  await ticksAt("2026-01-01T02:59:30");
  expect(await ticksAt("2026-01-01T03:00")).toEqual(["3"]);
  for (const time of [earlier, "2026-01-01T02:55", "2026-01-01T03:00"]) expect(await ticksAt(time, false)).toEqual([]);
});

test("a boot with the clock in 1970 neither repeats a tick nor loses those of the downtime", async () => {
  const ticksAt = clock("all");
  await ticksAt("2026-01-01T00:30");
  expect(await ticksAt("2026-01-01T01:00")).toEqual(["1"]);
  expect(await ticksAt("1970-01-01T00:01")).toEqual([]);
  expect(await ticksAt("2026-01-01T03:30", false)).toEqual(["2 late", "3 late"]);
});
