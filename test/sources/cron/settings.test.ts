import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../../src/config/load.ts";
import { inWords } from "../../../src/input/time/say-back.ts";
import { holdOf } from "../../../src/routing/holds.ts";
import { schedulesOf } from "../../../src/sources/schedules.ts";
import { scratchFolder } from "../../support/scratch.ts";

function load(lines) {
  const kind = lines.some((line) => line.startsWith("kind")) ? [] : ["kind: cron"];
  const settings = [...kind, 'rooms: "#a:b"', "timezone: Europe/Berlin", ...lines].join("\n    ");
  const file = join(scratchFolder(), "causeway.yaml");
  writeFileSync(file, `matrix: { homeserver: "https://m.example.org" }\nsources:\n  app:\n    ${settings}`);
  return loadConfig(file).sources.app;
}
const said = (source) => schedulesOf(source).map(({ spec }) => inWords(spec).replace(" (Europe/Berlin)", ""));

test("dates need no quotes", () => {
  const lines = [
    "schedule: every 2 weeks on Friday at 15:00",
    "from: 2027-01-08",
    "until: 2027-12-31",
    "skip: [2027-04-02, 2027-07-19..2027-08-13]",
  ];
  expect(said(load(lines))).toEqual([
    "every 2 weeks on Friday at 15:00 from 2027-01-08 until 2027-12-31 except 2027-04-02 and 2027-07-19 to 2027-08-13",
  ]);
});

test("a date that has passed doesn't stop the start", () => {
  expect(said(load(["schedule: 2020-03-02 09:00"]))).toEqual(["once, on Monday 2020-03-02 at 09:00"]);
});

test("heartbeats, digests and summaries take the same words", () => {
  const job = ["kind: heartbeat", "secret: s3cret-s3cret", "schedule: weekdays at 3am", "skip: 25 December"];
  const home = [
    "kind: measurement",
    "secret: s3cret-s3cret",
    "summary: sunrise near 52.5, 13.4",
    "digest: every other Friday at 15:00 starting 8 January 2027",
  ];
  expect([...said(load(job)), ...said(load(home))]).toEqual([
    "every weekday at 03:00 except 25 December each year",
    "every day at sunrise near 52.5, 13.4",
    "every 2 weeks on Friday at 15:00 from 2027-01-08",
  ]);
});

test.each([
  [
    ["schedule: tomorrow at 9:00"],
    /app.schedule .* another time at each start. Write the whole date, as in "\d{4}-\d\d-\d\d 09:00"/,
  ],
  [["schedule: Friday 15:00"], /start with "every"/],
  [["schedule: every day at 9:00 until tomorrow"], /"every day at 09:00 until \d{4}-\d\d-\d\d"/],
  [["schedule: every day at 9:00", "from: tomorrow"], /app.from is not a date. .* Write "\d{4}-\d\d-\d\d"/],
  [["schedule: every day at 9:00", "until: 2027"], /app.until is not a date/],
  [["schedule: every day at 9:00", "skip: [03/04/2027]"], /3 April or 4 March/],
  [["schedule: every day at 9:00", "skip: 2027-08-13..2027-07-19"], /Put the earlier day first/],
  [["schedule: every day at 9:00", "from: 2027-02-01", "until: 2027-01-01"], /ends before it begins/],
  [["schedule: every day at 9:00 from 2027-01-01", "from: 2027-02-01"], /app.from is also in the schedule's words/],
  [["schedule: every 2 weeks on Friday at 15:00"], /needs a start to count from/],
  [["schedule: every 7 minutes"], /needs a start to count from/],
  [["schedule: every weekday at 9:30 sharp"], /doesn't understand "sharp"/],
  [["schedule: 2027-03-01"], /At what time/],
  [["schedule: 2027-03-28 02:30"], /The clocks in Europe\/Berlin skip/],
  [["schedule: sunset - 30m"], /needs a position/],
  [["schedule: sunset", "position: { lat: 91, lon: 0 }"], /position.lat must be between -90 and 90/],
  [['schedule: "@daily"', "routes: [{ rooms: '#b:b', digest: sunset }]"], /routes.*digest .* needs a position/],
  [["kind: heartbeat", "secret: s3cret-s3cret", "every: 1d", "skip: 25 December"], /skip goes with a schedule/],
])("%j is refused", (lines, reason) => expect(() => load(lines)).toThrow(reason));

test("a digest that has ended holds nothing", () => {
  const way = load(['schedule: "@daily"', "digest: every day at 9:00 until 2027-01-05"]);
  const heldAt = (time) =>
    holdOf({ labels: {}, since: Date.parse(time), isInDigest: true }, "#a:b", way, [], Date.parse(time));
  expect([heldAt("2027-01-05T07:00Z"), heldAt("2027-01-05T08:00Z")]).toEqual([
    { by: "digest", until: Date.parse("2027-01-05T08:00Z") },
    undefined,
  ]);
});
