import fc from "fast-check";
import { expect, test } from "vitest";
import { formatWallTime, wallTime } from "../../../src/basics/time.ts";
import { readPeriod, splitOffPeriod } from "../../../src/history/chart/typed-period.ts";

const ZONE = "Europe/Berlin";
/** A Tuesday, two days after the clocks went forward. */
const NOW = Date.parse("2026-03-31T14:30+02:00");
const shown = (instant) => (instant === NOW ? "now" : formatWallTime(wallTime(instant, ZONE)).replace(" 00:00", ""));

test.each([
  [["24h", "24 H", "1d", "day", "the last 24 hours", "for a day", "past day", "-24h"], "2026-03-30 14:30", "now"],
  [["90m", "1,5h", "1.5 hours", "1h 30min", "since 13:00", "since 1pm", "since 90 min ago"], "2026-03-31 13:00", "now"],
  [["7d", "1 week", "one week", "Last Week", "over the past week", "1wk"], "2026-03-24 13:30", "now"],
  [["last month", "1mo", "month", "a month"], "2026-02-28 14:30", "now"],
  [["1y", "last year", "12 months", "twelve months"], "2025-03-31 14:30", "now"],
  [["today", "TODAY", "tuesday"], "2026-03-31", "now"],
  [["yesterday", "on Monday", "2026-03-30"], "2026-03-30", "2026-03-31"],
  [["sunday", "last sunday"], "2026-03-29", "2026-03-30"],
  [["last tuesday"], "2026-03-24", "2026-03-25"],
  [["this week", "since yesterday", "since monday"], "2026-03-30", "now"],
  [["previous week"], "2026-03-23", "2026-03-30"],
  [["this month", "in March"], "2026-03-01", "now"],
  [["previous month", "february"], "2026-02-01", "2026-03-01"],
  [["december"], "2025-12-01", "2026-01-01"],
  [["this year", "since 2026-01-01"], "2026-01-01", "now"],
  [["last night"], "2026-03-30 18:00", "2026-03-31 08:00"],
  [["2026-03-01..2026-03-10", "from 2026-03-01 to 2026-03-10"], "2026-03-01", "2026-03-11"],
  [["2026-03-01 08:00 to 2026-03-01T09:30"], "2026-03-01 08:00", "2026-03-01 09:30"],
  [["08:00 to 12:00"], "2026-03-31 08:00", "2026-03-31 12:00"],
])("%j runs from %s to %s", (texts, from, to) => {
  const periods = texts.map((text) => readPeriod(text, ZONE, NOW));
  expect(periods.map((period) => period && [shown(period.from), shown(period.to)])).toEqual(
    texts.map(() => [from, to]),
  );
});

test.each([
  ["freezer temperature 7d", "freezer temperature", "7d"],
  ["sensor 2 3 days", "sensor 2", "3 days"],
  ["“living room” for the last 2 weeks?", "living room", "for the last 2 weeks"],
  ["yesterday, co2", "co2", "yesterday"],
  ["today", "", "today"],
  ["sensor 2", "sensor 2", undefined],
  ["sun pm2.5 pm10 p1", "sun pm2.5 pm10 p1", undefined],
  ["meter 1700000000", "meter 1700000000", undefined],
  ["freezer 3 parsecs", "freezer 3 parsecs", undefined],
])("%j names %j, and the period %j", (text, rest, period) => {
  expect(splitOffPeriod(text)).toEqual({ rest, period });
});

test("3M may be minutes or months, and the refusal says how to write each", () => {
  expect(() => splitOffPeriod("freezer 3M")).toThrow('"3M" may mean minutes or months. Write 3min or 3mo.');
});

test("whatever is typed gives no period, or whole times that lie neither before 1970 nor in the future", () => {
  const words = fc.oneof(
    fc.constantFrom(..."last since to .. this week months y h d ago may friday 8:00 0001-01-01 9999-12-31".split(" ")),
    fc.double({ noNaN: true }).map(String),
    fc.bigInt({ min: 0n, max: 10n ** 30n }).map(String),
    fc.nat(30).map(String),
  );
  fc.assert(
    fc.property(fc.array(words, { maxLength: 4 }), (typed) => {
      const { from, to } = readPeriod(typed.join(" "), ZONE, NOW) ?? { from: 0, to: 0 };
      expect(Number.isInteger(from) && Number.isInteger(to) && from >= 0 && to <= NOW).toBe(true);
    }),
    { numRuns: 3000 },
  );
});
