import fc from "fast-check";
import { expect, test } from "vitest";
import { inWords, sayBack } from "../../../src/input/time/say-back.ts";
import { nextSlots, scheduleOf } from "../../../src/input/time/schedule.ts";

const NOW = Date.parse("2027-01-06T10:00Z");

test.each([
  ["30 9 * * 1-5", "every weekday at 09:30"],
  ["@daily", "every day at 00:00"],
  ["*/15 9-17 * * *", "every 15 minutes between 09:00 and 17:45"],
  ["5 * * * *", "every hour at 5 minutes past"],
  ["0 9 25 12 *", "every year on the 25th of December at 09:00"],
  ["0 3 31 * *", "every month on the 31st where there is one at 03:00"],
  ["0 3 * * FRI#2", "every month on the second Friday at 03:00"],
  ["0 0 13 * FRI", 'at "0 0 13 * FRI"'],
  ["*/7 * * * *", 'at "*/7 * * * *"'],
  ["SUNSET–30m near 52.52,13.40", "every day at 30 minutes before sunset near 52.52, 13.4"],
])("%s is said as %s", (schedule, words) => expect(inWords({ schedule, timezone: "UTC" })).toBe(`${words} (UTC)`));

test("a confirmation has the zone and the next runs, or says that there are none", () => {
  const said = (spec) => sayBack({ timezone: "Asia/Tokyo", ...spec }, NOW);
  expect([
    said({ schedule: "every other Friday at 3pm", from: "2027-01-08", until: "2027-02-05", skip: ["2027-01-22"] }),
    said({ schedule: "2027-01-07 09:00" }),
    said({ schedule: "2026-01-07 09:00" }),
    said({ schedule: "@daily", until: "2026-01-07" }),
  ]).toEqual([
    "every 2 weeks on Friday at 15:00 from 2027-01-08 until 2027-02-05 except 2027-01-22 (Asia/Tokyo), next at 2027-01-08 15:00 Asia/Tokyo, 2027-02-05 15:00 Asia/Tokyo.",
    "once, on Thursday 2027-01-07 at 09:00 (Asia/Tokyo), in about 14 h.",
    "once, on Wednesday 2026-01-07 at 09:00 (Asia/Tokyo), which has passed.",
    "every day at 00:00 until 2026-01-07 (Asia/Tokyo), with no run left.",
  ]);
});

const oneOf = (...items) => fc.constantFrom(...items);
const between = (min, max) => fc.integer({ min, max });
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === "string" ? oneOf(part) : part))).map((all) => all.join(""));
const listed = (item, by = " and ") => fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => items.join(by));
const perhaps = (item) => fc.option(item, { nil: undefined, freq: 2 });
const dateIn = (year) => between(0, 364).map((day) => new Date(Date.UTC(year, 0, day + 1)).toISOString().slice(0, 10));

const clock = fc.oneof(
  joined(
    between(0, 23).map((hour) => String(hour).padStart(2, "0")),
    oneOf(":00", ":30", ":07:09"),
  ),
  joined(between(1, 12), oneOf("am", " PM", ".15pm")),
);
const sun = joined(oneOf("sunrise", "sunset", "dawn", "dusk"), oneOf("", " - 30m", "+1h15m", " plus 90 seconds"));
const weekday = oneOf("Mon", "tuesday", "Wed", "Thurs", "FRIDAY", "Saturday", "sun");
const month = oneOf("January", "feb", "May", "Sept", "December");
const monthDay = fc.oneof(
  joined("the ", between(4, 20), "th"),
  joined("the ", oneOf("first", "2nd", "third", "fifth", "last"), " ", fc.oneof(weekday, oneOf("day", "weekday"))),
);
const days = fc.oneof(
  oneOf("daily", "weekdays", "on weekends", "Fri-Mon", "every day except Sunday", "every fortnight on weekdays"),
  joined("every ", listed(weekday, ", ")),
  joined("every ", between(1, 40), " days"),
  joined("every ", between(1, 5), " weeks on ", listed(weekday)),
  joined("every ", between(1, 13), " months on ", listed(monthDay)),
  joined("monthly on the ", oneOf("29th", "30th", "31st"), oneOf(" or the last day", " where there is one")),
  joined("every ", between(1, 4), " years on ", listed(fc.oneof(joined(between(1, 29), " ", month)))),
  joined("yearly on ", listed(joined(monthDay, " of ", month))),
);
const step = joined("every ", between(1, 100), oneOf(" seconds", "m", " hours"));
const words = fc.oneof(
  { weight: 4, arbitrary: joined(days, " at ", listed(fc.oneof(clock, clock, sun))) },
  joined(
    step,
    oneOf("", " from 1:15 to 17:00"),
    oneOf("", " on weekdays", " every other Friday", " on the 15th of each month"),
  ),
  joined(dateIn(2027), " ", between(4, 23), ":30"),
);
const field = (min, max, ...more) =>
  fc.oneof(
    oneOf("*", "*", "*/2", "*/5", ...more),
    listed(between(min, max), ","),
    joined(between(min, min + 2), "-", between(min + 3, max), oneOf("", "/2")),
  );
const mostly = (usual, other) => fc.oneof(oneOf(usual), oneOf(usual), other);
const crontab = fc
  .tuple(
    mostly("", field(0, 59)),
    field(0, 59, "0", "*/15"),
    field(0, 23, "2"),
    mostly("*", field(1, 28, "L", "LW", "15W", "29", "1,L")),
    mostly("*", field(1, 12, "JAN/3")),
    mostly("*", field(0, 7, "5#2", "0L,1#1", "MON/2")),
  )
  .map((fields) => fields.join(" ").trim());

const specOf = (schedule) =>
  fc.record({
    schedule,
    timezone: oneOf("UTC", "Europe/Berlin", "Australia/Lord_Howe", "America/St_Johns", "Asia/Kolkata", "Etc/GMT+12"),
    from: joined(dateIn(2026), oneOf("", " 12:34")),
    until: perhaps(joined(dateIn(2031), oneOf("", " 6pm"))),
    skip: fc.array(fc.oneof(dateIn(2027), joined(dateIn(2026), "..", dateIn(2027)), oneOf("29 Feb", "24 Dec..2 Jan")), {
      maxLength: 2,
    }),
    position: fc.record({ lat: between(-7000, 7000).map((lat) => lat / 100), lon: between(-180, 180) }),
  });

/** Shortly before the clocks change in each of the zones. */
const STARTS = [
  "2026-01-01T00",
  "2027-03-14T05",
  "2027-03-28T00",
  "2027-04-03T14",
  "2027-10-02T15",
  "2027-10-31T00",
  "2027-11-07T04",
];
const runsOf = (spec) => STARTS.map((start) => nextSlots(scheduleOf(spec), Date.parse(`${start}:00Z`), 6));

test.each([
  ["words", words],
  ["a crontab expression", crontab],
])("what is said back for %s reads as the same schedule", (_name, schedule) => {
  let inPlainWords = 0;
  fc.assert(
    fc.property(specOf(schedule), (spec) => {
      const said = { schedule: inWords(spec), timezone: "Pacific/Honolulu" };
      expect(runsOf(said)).toEqual(runsOf(spec));
      expect(inWords(said)).toBe(said.schedule);
      if (!said.schedule.includes('"')) inPlainWords += 1;
    }),
    { numRuns: 100, seed: 31 },
  );
  expect(inPlainWords).toBeGreaterThan(15);
});
