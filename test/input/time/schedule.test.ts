import fc from "fast-check";
import { expect, test } from "vitest";
import { nextSlots, parseSchedule } from "../../../src/input/time/schedule.ts";

const slots = (expression, zone, after, count) =>
  nextSlots(parseSchedule(expression, zone), Date.parse(`${after}Z`), count).map((slot) =>
    new Date(slot).toISOString().slice(0, 16),
  );

test.each([
  ["@daily", "UTC", "2026-01-01T00:00", ["2026-01-02T00:00", "2026-01-03T00:00"]],
  ["0 0 13 * FRI", "UTC", "2026-01-08T00:00", ["2026-01-09T00:00", "2026-01-13T00:00", "2026-01-16T00:00"]],
  ["0 0 */2 * 5", "UTC", "2026-01-01T00:00", ["2026-01-09T00:00", "2026-01-23T00:00"]],
  ["10/20 0 29 feb *", "UTC", "2026-01-01T00:00", ["2028-02-29T00:10", "2028-02-29T00:30"]],
  ["1-10/4 0 * * 7", "UTC", "2026-01-01T00:00", ["2026-01-04T00:01", "2026-01-04T00:05", "2026-01-04T00:09"]],
  ["0 3 L * *", "UTC", "2028-01-31T03:00", ["2028-02-29T03:00", "2028-03-31T03:00"]],
  ["0 3 1W,LW * *", "UTC", "2026-07-30T00:00", ["2026-07-31T03:00", "2026-08-03T03:00", "2026-08-31T03:00"]],
  ["0 3 * * FRI#2,1L", "UTC", "2026-01-01T00:00", ["2026-01-09T03:00", "2026-01-26T03:00"]],
  ["30 2 * 3,10 0L", "Europe/Berlin", "2026-01-01T00:00", ["2026-03-29T01:00", "2026-10-25T00:30", "2027-03-28T01:00"]],
  ["30 2 * * *", "Europe/Berlin", "2026-03-28T00:00", ["2026-03-28T01:30", "2026-03-29T01:00", "2026-03-30T00:30"]],
  ["30 2 * * *", "Europe/Berlin", "2026-10-24T12:00", ["2026-10-25T00:30", "2026-10-26T01:30"]],
  [
    "*/30 * * * *",
    "Europe/Berlin",
    "2026-10-25T00:00",
    ["2026-10-25T00:30", "2026-10-25T01:00", "2026-10-25T01:30", "2026-10-25T02:00"],
  ],
  ["*/30 * * * *", "Europe/Berlin", "2026-03-29T00:00", ["2026-03-29T00:30", "2026-03-29T01:00", "2026-03-29T01:30"]],
])("%s in %s after %s", (expression, zone, after, expected) =>
  expect(slots(expression, zone, after, expected.length)).toEqual(expected),
);

test.each([
  "0 0 30 2 *",
  "* * * *",
  "@reboot",
  "0 0 L-31 * *",
  "0 0 32W * *",
  "0 0 W * *",
  "0 0 1-5W * *",
  "0 0 * * 5#6",
  "0 0 * * 8L",
  "0 0 * * L",
  "0 0 1, * *",
  "L 0 * * *",
  "0 0 30W 2 *",
  "*/0 * * * *",
])("%s is refused", (expression) => {
  expect(() => parseSchedule(expression, "UTC")).toThrow(expect.objectContaining({ code: "invalid" }));
});

test("a daily job runs 365 times a year in any zone, at any time of day", () => {
  const zones = fc.constantFrom(
    "Europe/Berlin",
    "America/Toronto",
    "Australia/Lord_Howe",
    "America/Santiago",
    "Africa/Cairo",
  );
  fc.assert(
    fc.property(zones, fc.constantFrom(0, 1, 2, 3, 23), fc.constantFrom(0, 15, 30), (zone, hour, minute) => {
      const runs = nextSlots(parseSchedule(`${minute} ${hour} * * *`, zone), Date.UTC(2026, 0, 1), 366);
      return runs[365] - runs[0] === 365 * 86_400_000;
    }),
    { numRuns: 25 },
  );
});

test("@reboot is told why not", () => {
  expect(() => parseSchedule("@REBOOT", "UTC")).toThrow("@reboot names no time");
});

test("the day fields agree with picking days from a month's calendar", () => {
  const NAMES = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"];
  const between = (min, max) => fc.integer({ min, max });
  const workdays = (month) => month.filter((day) => day.getUTCDay() % 6 !== 0);
  const nearest = (month, to) => to && workdays(month).sort((a, b) => Math.abs(a - to) - Math.abs(b - to))[0];
  const all = (month, weekday) => month.filter((day) => day.getUTCDay() === weekday % 7);
  const date = fc.oneof(
    between(1, 31).map((n) => [`${n}`, (month) => month[n - 1]]),
    between(1, 31).map((n) => [`${n}W`, (month) => nearest(month, month[n - 1])]),
    between(0, 30).map((n) => [n ? `L-${n}` : "L", (month) => month.at(-1 - n)]),
    fc.constant(["LW", (month) => workdays(month).at(-1)]),
  );
  const weekday = fc.tuple(between(0, 7), fc.boolean(), between(-1, 5)).map(([day, isNamed, nth]) => {
    const name = isNamed ? NAMES[day] : day;
    if (nth === 0) return [`${name}`, (month) => all(month, day)];
    return nth < 0
      ? [`${name}L`, (month) => all(month, day).at(-1)]
      : [`${name}#${nth}`, (month) => all(month, day)[nth - 1]];
  });
  const list = (item) => fc.array(item, { maxLength: 3 });
  fc.assert(
    fc.property(list(date), list(weekday), between(2024, 2060), (dates, weekdays, year) => {
      const rules = [...dates, ...weekdays];
      const days = Array.from({ length: 366 }, (_, index) => new Date(Date.UTC(year, 0, index + 1)));
      const expected = Array.from({ length: 12 }).flatMap((_, index) => {
        const month = days.filter((day) => day.getUTCFullYear() === year && day.getUTCMonth() === index);
        return month.filter((day) => rules.length === 0 || rules.flatMap(([, pick]) => pick(month)).includes(day));
      });
      const field = (items) => items.map(([text]) => text).join() || "*";
      const schedule = parseSchedule(`0 0 ${field(dates)} * ${field(weekdays)}`, "UTC");
      const found = nextSlots(schedule, Date.UTC(year, 0) - 1, expected.length + 1);
      expect(found.pop()).toBeGreaterThanOrEqual(Date.UTC(year + 1, 0));
      expect(found).toEqual(expected.map(Number));
    }),
    { numRuns: 100, seed: 15 },
  );
});
