import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, wallTime } from "../../../src/basics/time.ts";
import { periodInWords, timeTicks } from "../../../src/history/chart/time-axis.ts";
import { valueAxis, withinReach } from "../../../src/history/chart/value-axis.ts";

const labelsOf = (ticks) => ticks.map(({ label }) => label).join(" | ");
const between = (from, to) => ({ from: Date.parse(from), to: Date.parse(to) });

test.each([
  [-19.5, -8, "−20 | −15 | −10", 0],
  [45, 45, "42 | 44 | 46 | 48", 0],
  [0, 0, "−1.0 | −0.5 | 0.0 | 0.5 | 1.0", 0],
  [0.1, 0.3, "0.10 | 0.15 | 0.20 | 0.25 | 0.30", 0],
  [4e18, 8e18, "4 | 5 | 6 | 7 | 8", 18],
  [-3e-9, 3e-9, "−2 | 0 | 2", -9],
  [12_345_678, 12_345_680, "12345678.0 | 12345678.5 | 12345679.0 | 12345679.5 | 12345680.0", 0],
])("the axis from %d to %d has the figures %s, times ten to the power of %d", (min, max, labels, exponent) => {
  const axis = valueAxis(min, max, 5);
  expect([labelsOf(axis.ticks), axis.exponent]).toEqual([labels, exponent]);
});

test("a value axis holds any two values, and its few short figures differ and say where they stand", () => {
  const any = fc.double({ noNaN: true, noDefaultInfinity: true });
  const close = fc.tuple(any, fc.integer({ min: 0, max: 17 })).map(([one, digit]) => [one, one * (1 - 10 ** -digit)]);
  fc.assert(
    fc.property(fc.oneof(fc.tuple(any, any), close), fc.integer({ min: 5, max: 8 }), (values, most) => {
      const [min, max] = values.map(withinReach).sort((one, other) => one - other);
      const { low, high, ticks, exponent } = valueAxis(min, max, most);
      expect(low < min && max < high && Number.isFinite(high - low)).toBe(true);
      expect(ticks.length).toBeGreaterThanOrEqual(2);
      expect(ticks.length).toBeLessThanOrEqual(most);
      expect(new Set(ticks.map(({ label }) => label)).size).toBe(ticks.length);
      for (const { value, label } of ticks) {
        expect(label.length).toBeLessThanOrEqual(20);
        expect(Math.abs(Number(`${label.replace("−", "-")}e${exponent}`) - value)).toBeLessThan((high - low) / 100);
      }
    }),
    { numRuns: 2000 },
  );
});

test.each([
  ["2026-10-24T22:30Z", "2026-10-25T03:30Z", "Europe/Berlin", "01:00 | 02:00 | 02:00 | 03:00 | 04:00"],
  ["2026-03-28T22:30Z", "2026-03-29T03:30Z", "Europe/Berlin", "Sun 29 | 01:00 | 03:00 | 04:00 | 05:00"],
  ["2026-06-01T00:00Z", "2026-06-01T04:00Z", "Asia/Kathmandu", "06:00 | 07:00 | 08:00 | 09:00"],
  ["2026-06-01T12:00Z", "2026-06-05T12:00Z", "America/Toronto", "Tue 2 | Wed 3 | Thu 4 | Fri 5"],
  ["2026-06-02T00:00Z", "2026-07-02T00:00Z", "UTC", "8 Jun | 15 Jun | 22 Jun | 29 Jun"],
  ["2025-10-25T00:00Z", "2026-10-25T00:00Z", "Europe/Berlin", "Nov | 2026 | Mar | May | Jul | Sep"],
])("from %s to %s, the times in %s are %s", (from, to, zone, labels) => {
  expect(labelsOf(timeTicks(between(from, to), zone))).toBe(labels);
});

test("any period has a few times in order, and each says what the zone's clocks showed", () => {
  const zones = fc.constantFrom("UTC", "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata");
  const lengths = fc.double({ min: 4, max: 11.5, noNaN: true }).map((power) => Math.round(10 ** power));
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 800 * 24 }), lengths, zones, (hours, length, zone) => {
      const to = Date.UTC(2026, 0) + hours * HOUR_MS + 1234;
      const ticks = timeTicks({ from: to - length, to }, zone);
      expect(ticks.length).toBeGreaterThanOrEqual(2);
      expect(ticks.length).toBeLessThanOrEqual(9);
      for (const [index, { at, label }] of ticks.entries()) {
        expect(at > (ticks[index - 1]?.at ?? to - length - 1) && at <= to).toBe(true);
        const { hour, minute } = wallTime(at, zone);
        expect([hour, minute]).toEqual(label.includes(":") ? label.split(":").slice(0, 2).map(Number) : [0, 0]);
      }
    }),
  );
});

test("a period is named in the source's zone, with no date twice", () => {
  const to = Date.parse("2027-01-01T11:00Z");
  expect([HOUR_MS, DAY_MS].map((ms) => periodInWords({ from: to - ms, to }, "Europe/Berlin"))).toEqual([
    "1 Jan 2027 11:00 to 12:00, Europe/Berlin",
    "31 Dec 2026 12:00 to 1 Jan 2027 12:00, Europe/Berlin",
  ]);
});
