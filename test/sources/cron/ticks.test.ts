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

/** Gives the days of January that tick at a time, under settings that may change from call to call. */
function january(schedule, stored = new Map()) {
  const memory = { get: async (key) => stored.get(key), set: async (key, value) => stored.set(key, value) };
  return async (time, more = {}) => {
    const source = { schedule, timezone: "UTC", zones: [], missed: "all", ...more };
    const ticks = await dueTicks(source, memory, Date.parse(`2027-01-${time}Z`), true);
    return ticks.map(({ cron, origin }) => `${cron.time.day}${origin?.late ? " late" : ""}`);
  };
}

test("progress that was stored before schedules had words goes on", async () => {
  const progress = { identity: "0  9 * * MON-fri UTC", until: Date.parse("2027-01-04T09:00Z") };
  const ticksAt = january("0  9 * * MON-fri", new Map([["cron", progress]]));
  expect(await ticksAt("06T12:00")).toEqual(["5 late", "6 late"]);
});

test.each([
  ["latest", ["5 late"]],
  ["all", ["5 late"]],
  ["skip", []],
])("a single time that fell due during downtime, with missed: %s", async (missed, expected) => {
  const ticksAt = january("2027-01-05 09:00");
  await ticksAt("04T00:00");
  expect([await ticksAt("20T00:00", { missed }), await ticksAt("21T00:00", { missed })]).toEqual([expected, []]);
});

test("a single time that had passed before its source was added is not posted", async () => {
  const ticksAt = january("2027-01-05 09:00");
  expect([await ticksAt("06T00:00"), await ticksAt("07T00:00")]).toEqual([[], []]);
});

test("a change of skip or until, also in the words, neither loses nor repeats a tick", async () => {
  const ticksAt = january("every day at 9:00");
  await ticksAt("04T08:00");
  expect(await ticksAt("04T09:00")).toEqual(["4"]);
  expect(await ticksAt("04T09:00:01", { until: "2027-02-01" })).toEqual([]);
  expect(await ticksAt("07T12:00", { skip: ["2027-01-06"] })).toEqual(["5 late", "7 late"]);
  expect(await ticksAt("12T12:00", { schedule: "daily at 9am until 2027-01-09" })).toEqual(["8 late", "9 late"]);
});

test.each([[{ skip: ["2027-01-05..2027-01-10"] }], [{ until: "2027-01-04" }]])(
  "taking back %j posts nothing for the days that have passed",
  async (limit) => {
    const ticksAt = january("every day at 9:00");
    await ticksAt("04T12:00", limit);
    expect([await ticksAt("08T12:00"), await ticksAt("09T09:00")]).toEqual([[], ["9"]]);
  },
);
