import fc from "fast-check";
import { expect, test } from "vitest";
import { parseLater } from "../../../src/input/time/later.ts";

/** A Friday, 12:20 in Berlin. The clocks change two days later. */
const NOW = Date.parse("2027-03-26T11:20Z");
const later = (text, zone = "Europe/Berlin") => parseLater(text, zone, NOW);

test.each([
  [
    "2027-03-26T12:00Z",
    ["40m", "40 Minutes", "in 40 min", "+40m", " 40m", "PT40M", "2400s", "1806062400", "1806062400000"],
  ],
  ["2027-03-26T12:50Z", ["1h30m", "1.5h", "1 hour and 30 minutes"]],
  ["2027-03-26T12:20Z", ["in an hour", "1:20pm", "13:20", "today at 13:20"]],
  ["2027-03-28T11:20Z", ["2 days", "2d", "P2D"]],
  [
    "2027-03-27T09:00Z",
    ["10am", "tomorrow, 10am", "10 AM tomorrow", "Tomorrow at 10", "Saturday, 10:00", "2027-03-27 10:00"],
  ],
  [
    "2027-03-27T09:00Z",
    ["2027-03-27T09:00:00Z", "2027-03-27T11:00+02:00", "2027-03-27T11:00:00 02:00", "2027-03-27T04:00-0500"],
  ],
  ["2027-03-27T11:20Z", ["tomorrow"]],
  ["2027-03-27T07:00Z", ["tomorrow morning"]],
  ["2027-03-26T19:30Z", ["8:30pm", "tonight at 8:30", "Friday 8:30 p.m."]],
  ["2027-03-26T23:00Z", ["midnight", "today at midnight", "2027-03-27"]],
  ["2027-03-30T05:00Z", ["Tuesday, 7am", "next tue at 7am", "7am on Tuesday"]],
  ["2027-04-02T05:00Z", ["Friday, 7am"]],
  ["2027-03-28T01:30Z", ["2027-03-28T02:30"]],
  ["2027-10-31T00:30Z", ["2027-10-31T02:30"]],
  ["2027-03-26T11:20Z", ["now", "0s", "0"]],
])("%s is meant by %j", (instant, texts) => {
  for (const text of texts) expect(later(text), text).toBe(Date.parse(instant));
});

test.each([
  "",
  "30",
  "soon",
  "-5m",
  "5 parsecs",
  "30m please",
  "2027-02-30",
  "25:00",
  "at",
  "tomorrow tomorrow",
  "P1M",
  "1e9",
])("%j is no time", (text) => expect(later(text)).toBeUndefined());

test("a time without a zone is one at which the zone's clocks show it", () => {
  const zones = fc.constantFrom(
    "Europe/Berlin",
    "America/Santiago",
    "Australia/Lord_Howe",
    "Pacific/Kiritimati",
    "UTC",
  );
  const property = fc.property(zones, fc.nat(366 * 48), (timeZone, halfHours) => {
    const shown = (instant) => new Date(instant).toLocaleString("sv-SE", { timeZone });
    const wall = shown(NOW + halfHours * 30 * 60_000);
    expect(shown(later(wall, timeZone))).toBe(wall);
  });
  fc.assert(property);
});
