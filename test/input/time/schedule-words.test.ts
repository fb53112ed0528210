import { expect, test } from "vitest";
import { nextSlot, nextSlots, scheduleOf } from "../../../src/input/time/schedule.ts";

const BERLIN = "Europe/Berlin";

/** In UTC. The expected times are worked out from calendars and the zones' published rules. */
const slots = (spec, after, count) =>
  nextSlots(scheduleOf({ timezone: "UTC", ...spec }), Date.parse(`${after}Z`), count)
    .map((slot) => new Date(slot).toISOString().slice(0, 16))
    .join(" ");

test.each([
  ["every weekday at 9:30", BERLIN, "2027-03-25T12:00", "2027-03-26T08:30 2027-03-29T07:30"],
  ["every weekday at 9:30", BERLIN, "2027-10-28T12:00", "2027-10-29T07:30 2027-11-01T08:30"],
  ["every day at 2:30", BERLIN, "2027-03-27T00:00", "2027-03-27T01:30 2027-03-28T01:00 2027-03-29T00:30"],
  ["every day at 2:30", BERLIN, "2027-10-30T12:00", "2027-10-31T00:30 2027-11-01T01:30"],
  ["every day at 2:00 and 2:30", BERLIN, "2027-03-27T12:00", "2027-03-28T01:00 2027-03-29T00:00"],
  ["every Sunday at 1:30am", "America/St_Johns", "2027-11-01T00:00", "2027-11-07T04:00 2027-11-14T05:00"],
  ["every day at 9:00", "Asia/Kolkata", "2027-01-01T03:30", "2027-01-02T03:30"],
  ["every hour", "Asia/Kathmandu", "2027-01-01T00:00", "2027-01-01T00:15 2027-01-01T01:15"],
  [
    "every day at 2:15",
    "Australia/Lord_Howe",
    "2027-10-01T00:00",
    "2027-10-01T15:45 2027-10-02T15:30 2027-10-03T15:15",
  ],
  ["every day at 1:45", "Australia/Lord_Howe", "2027-04-03T00:00", "2027-04-03T14:45 2027-04-04T15:15"],
  ["every day at midnight", "America/Santiago", "2026-09-05T12:00", "2026-09-06T04:00 2026-09-07T03:00"],
  ["every Monday at 9:00", "Pacific/Kiritimati", "2027-01-01T00:00", "2027-01-03T19:00"],
  ["every Monday at 9:00", "Pacific/Pago_Pago", "2027-01-01T00:00", "2027-01-04T20:00"],
  ["every 30 minutes", BERLIN, "2027-10-31T00:15", "2027-10-31T00:30 2027-10-31T01:00 2027-10-31T01:30"],
  ["every 90 minutes from 2027-03-28 00:00", BERLIN, "2027-03-27T23:00", "2027-03-28T00:30 2027-03-28T02:00"],
  [
    "every 4 hours between 9:00 and 17:00 on weekdays",
    "UTC",
    "2027-01-08T12:00",
    "2027-01-08T13:00 2027-01-08T17:00 2027-01-11T09:00",
  ],
  ["the last day of each month at 18:00", "UTC", "2028-01-31T18:00", "2028-02-29T18:00 2028-03-31T18:00"],
  ["every year on 29 February at noon", "UTC", "2093-01-01T00:00", "2096-02-29T12:00 2104-02-29T12:00"],
  ["every month on the 30th or the last day at 9:00", "UTC", "2028-02-01T00:00", "2028-02-29T09:00 2028-03-30T09:00"],
  [
    "every month on the 31st where there is one at 9:00",
    "UTC",
    "2027-02-01T00:00",
    "2027-03-31T09:00 2027-05-31T09:00",
  ],
  [
    "the first and third Monday of the month at 9:00",
    "UTC",
    "2027-01-01T00:00",
    "2027-01-04T09:00 2027-01-18T09:00 2027-02-01T09:00",
  ],
  ["the last weekday of every month at 17:00", "UTC", "2027-01-01T00:00", "2027-01-29T17:00 2027-02-26T17:00"],
  [
    "every 3 days at 8:00 from 2028-02-26",
    "UTC",
    "2028-01-01T00:00",
    "2028-02-26T08:00 2028-02-29T08:00 2028-03-03T08:00",
  ],
  [
    "every 2 months on the 10th at 8:00 from 2027-01-11",
    "UTC",
    "2027-01-01T00:00",
    "2027-02-10T08:00 2027-04-10T08:00",
  ],
  ["every day at 9:00 America/New_York", BERLIN, "2027-01-01T00:00", "2027-01-01T14:00"],
  ["0 0 1 JAN/3 *", "UTC", "2027-01-01T00:00", "2027-04-01T00:00 2027-07-01T00:00 2027-10-01T00:00 2028-01-01T00:00"],
  ["0 0 * * wed/2", "UTC", "2027-01-04T00:00", "2027-01-06T00:00 2027-01-08T00:00 2027-01-10T00:00 2027-01-13T00:00"],
])("%s in %s after %s", (schedule, timezone, after, expected) =>
  expect(slots({ schedule, timezone }, after, expected.split(" ").length)).toBe(expected),
);

const RETRO = { schedule: "every 2 weeks on Friday at 15:00", timezone: BERLIN };

test.each([
  [
    "a start on a Friday is the first run",
    { from: "2027-01-08" },
    "2027-01-08T14:00 2027-01-22T14:00 2027-02-05T14:00",
  ],
  [
    "a start on a Saturday counts from the Friday after",
    { from: "2027-01-09" },
    "2027-01-15T14:00 2027-01-29T14:00 2027-02-12T14:00",
  ],
  [
    "a start after that day's run counts from the next",
    { from: "2027-01-08 15:01", until: "2027-01-29" },
    "2027-01-15T14:00 2027-01-29T14:00",
  ],
  [
    "both limits are inclusive",
    { from: "2027-01-08 15:00", until: "2027-01-22 15:00" },
    "2027-01-08T14:00 2027-01-22T14:00",
  ],
  [
    "a start years ago keeps its rhythm over a 53rd week",
    { from: "2020-01-03" },
    "2027-01-08T14:00 2027-01-22T14:00 2027-02-05T14:00",
  ],
  [
    "a skipped run doesn't shift the others",
    { from: "2027-01-08", skip: ["2027-01-08", "2027-02-01..2027-02-19"] },
    "2027-01-22T14:00 2027-03-05T14:00 2027-03-19T14:00",
  ],
])("every 2 weeks: %s", (_name, limits, expected) =>
  expect(slots({ ...RETRO, ...limits }, "2027-01-01T00:00", 3)).toBe(expected),
);

test("limits are days of the schedule's zone, and apply to a crontab expression too", () => {
  const spec = { schedule: "30 0,23 * * *", timezone: "Pacific/Auckland", from: "2027-01-05", until: "2027-01-07" };
  expect(slots({ ...spec, skip: ["2027-01-06"] }, "2027-01-01T00:00", 9)).toBe(
    "2027-01-04T11:30 2027-01-05T10:30 2027-01-06T11:30 2027-01-07T10:30",
  );
});

test("days without a year are skipped each year, also across New Year", () => {
  const spec = { schedule: "every day at 9:00", skip: ["24 Dec..2 Jan"] };
  expect([slots(spec, "2027-12-23T00:00", 2), slots(spec, "2041-12-23T12:00", 1)]).toEqual([
    "2027-12-23T09:00 2028-01-03T09:00",
    "2042-01-03T09:00",
  ]);
});

test.each([
  ["2028-02-29 09:00", "2028-02-29T08:00"],
  ["29 February 2028 at 9am", "2028-02-29T08:00"],
  ["2028-02-29T09:00:00-05:00", "2028-02-29T14:00"],
  ["2027-10-31 02:30 +01:00", "2027-10-31T01:30"],
])("%s runs once", (schedule, expected) => {
  expect(slots({ schedule, timezone: BERLIN }, "2027-01-01T00:00", 3)).toBe(expected);
  expect(scheduleOf({ schedule, timezone: BERLIN }).onceAt).toBe(Date.parse(`${expected}Z`));
});

/** The sunrise equation with Spencer's series, which is good to a few minutes and shares nothing with the library. */
function sunTime(day, { lat, lon }, altitude, side) {
  const { sin, cos, acos, PI } = Math;
  const [midnight, rad] = [Date.parse(day), PI / 180];
  const angle = (2 * PI * ((midnight - Date.parse(day.slice(0, 4))) / 86_400_000 + (side * 90 - lon) / 360)) / 365;
  const series = (...factors) =>
    factors.reduce(
      (sum, factor, index) => sum + factor * (index % 2 || !index ? cos : sin)(Math.ceil(index / 2) * angle),
      0,
    );
  const tilt = series(0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148);
  const fastMinutes = 229.18 * series(0.000075, 0.001868, -0.032077, -0.014615, -0.040849);
  const hourAngle = acos((sin(altitude * rad) - sin(lat * rad) * sin(tilt)) / (cos(lat * rad) * cos(tilt))) / rad;
  return midnight + (720 - 4 * (lon - side * hourAngle) - fastMinutes) * 60_000;
}

const IN_BERLIN = { lat: 52.52, lon: 13.4 };
const TROMSO = { timezone: "Europe/Oslo", position: { lat: 69.65, lon: 18.96 } };

test.each([
  ["sunset", BERLIN, IN_BERLIN, "2027-03-28", "2027-03-28", -0.833, 1, 0],
  ["sunset - 30m", BERLIN, IN_BERLIN, "2027-10-31", "2027-10-31", -0.833, 1, -30],
  ["an hour after sunrise", BERLIN, IN_BERLIN, "2028-02-29", "2028-02-29", -0.833, -1, 60],
  ["dawn", "Australia/Adelaide", { lat: -34.93, lon: 138.6 }, "2027-06-21", "2027-06-21", -6, -1, 0],
  ["every Monday at dusk", "Pacific/Auckland", { lat: -36.85, lon: 174.76 }, "2027-01-04", "2027-01-04", -6, 1, 0],
  // Kiritimati lies east of the 180th meridian and west of the date line, so its Monday is the sun's Sunday.
  [
    "every Monday at sunrise",
    "Pacific/Kiritimati",
    { lat: 1.87, lon: -157.4 },
    "2027-01-04",
    "2027-01-03",
    -0.833,
    -1,
    0,
  ],
  [
    "every Monday at sunset",
    "Pacific/Pago_Pago",
    { lat: -14.27, lon: -170.7 },
    "2027-01-04",
    "2027-01-04",
    -0.833,
    1,
    0,
  ],
])("%s in %s follows the sun", (schedule, timezone, position, from, solarDay, altitude, side, minutes) => {
  const slot = nextSlot(scheduleOf({ schedule, timezone, position, from }), 0);
  expect(Math.abs((slot - sunTime(solarDay, position, altitude, side)) / 60_000 - minutes)).toBeLessThan(4);
});

test("inside the polar circle, the days without a sunset are passed over", () => {
  const firstAfter = (schedule, time) => slots({ ...TROMSO, schedule }, time, 1).slice(0, 10);
  expect(firstAfter("sunset", "2027-06-01T00:00")).toMatch(/^2027-07-2[4-7]$/);
  expect(firstAfter("sunrise", "2027-12-01T00:00")).toMatch(/^2028-01-1[4-6]$/);
  expect(firstAfter("dusk", "2027-12-21T00:00")).toBe("2027-12-21");
});

test.each([
  ["Tromsø", TROMSO, 240, 255],
  [
    "Reykjavík, where it sets after midnight in June",
    { timezone: "Atlantic/Reykjavik", position: { lat: 64.15, lon: -21.94 } },
    365,
    365,
  ],
  ["Fiji, at the date line", { timezone: "UTC", position: { lat: -16.8, lon: 180 } }, 365, 365],
])("no sunset of a year comes twice or is lost in %s", (_name, place, least, most) => {
  const sunsets = nextSlots(
    scheduleOf({ ...place, schedule: "sunset", from: "2027-01-01", until: "2027-12-31" }),
    0,
    400,
  );
  expect(sunsets.length).toBeGreaterThanOrEqual(least);
  expect(sunsets.length).toBeLessThanOrEqual(most);
  expect(sunsets.filter((slot, index) => slot - sunsets[index - 1] < 22 * 3_600_000)).toEqual([]);
});

test.each([
  [{ schedule: "every second", skip: ["1 January..31 December"] }],
  [{ schedule: "* * * * * *", until: "2020-01-01" }],
  [{ schedule: "every 7 seconds", from: "2020-01-01", skip: ["2020-01-01..2999-01-01"] }],
  [{ schedule: "every 168 hours on Mondays", from: "2027-01-05 12:00" }],
  [{ schedule: "every year on 21 June at sunset", ...TROMSO }],
  [{ schedule: "sunset", ...TROMSO, skip: ["20 January..25 November", "26 November..19 January"] }],
  [{ schedule: "2020-01-01 09:00" }],
])("%j has no slot left", (spec) => {
  const schedule = scheduleOf({ timezone: BERLIN, ...spec });
  expect([nextSlot(schedule, Date.UTC(2027, 0)), nextSlot(schedule, Infinity)]).toEqual([Infinity, Infinity]);
});
