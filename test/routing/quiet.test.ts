import fc from "fast-check";
import { expect, test } from "vitest";
import { quietSetting, quietUntil } from "../../src/routing/quiet.ts";

const MINUTE = 60_000;
const DAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const WEEK = 7 * 1440;

function until(ranges, now, zone = "UTC") {
  const end = quietUntil(quietSetting.parse(ranges), zone, Date.parse(now));
  return end && new Date(end).toISOString().replace(":00.000", "");
}

/** How each half hour of a week stands. */
const weekOf = (ranges) =>
  Array.from({ length: 7 * 48 }, (_, half) =>
    until(ranges, new Date(Date.UTC(2027, 0, 3, 0, 30 * half)).toISOString()),
  );

// 8 January 2027 is a Friday.
test.each([
  ["22:00-07:00", "2027-01-08T21:59:59Z", undefined],
  ["22:00-07:00", "2027-01-08T22:00Z", "2027-01-09T07:00Z"],
  ["22:00-07:00", "2027-01-09T07:00Z", undefined],
  ["Sun", "2027-01-10T00:00Z", "2027-01-11T00:00Z"],
  ["Fri-Mon", "2027-01-08T12:00Z", "2027-01-12T00:00Z"],
  ["Mon-Fri 18:00-08:00", "2027-01-09T03:00Z", "2027-01-09T08:00Z"],
  ["Mon-Fri 18:00-08:00", "2027-01-11T03:00Z", undefined],
  ["Fri 18:00-Mon 08:00", "2027-01-09T12:00Z", "2027-01-11T08:00Z"],
  [["22:00-07:00", "Sat-Sun"], "2027-01-08T23:00Z", "2027-01-11T07:00Z"],
  [["22:00-23:59", "00:00-07:00"], "2027-01-08T23:00Z", "2027-01-09T07:00Z"],
  [[], "2027-01-08T23:00Z", undefined],
])("with %j, what comes at %s waits until %s", (ranges, now, end) => {
  expect(until(ranges, now)).toBe(end);
});

test.each([
  ["22:00-07:00", ["22-7", "10pm-7am", "10 PM – 7 a.m.", " 22:00 — 7:00 ", "22.00 to 07.00", "2200-0700", "22h-7h"]],
  ["22:00-07:00", ["daily 22:00-07:00", "from 22:00 until 07:00"]],
  ["Sat-Sun", ["sat,sun", "SATURDAY – Sunday", "Sat, Sun", "weekends", "Saturdays and Sundays", "Sa-Su"]],
  ["Sat-Sun", ["Sat 00:00-Sun 24:00", "Sat-Sun 00:00-24:00", "Sat Sun"]],
  ["18:00-24:00", ["18:00-00:00", "6pm-midnight", "6pm-12am"]],
  ["12:00-13:30", ["noon-1:30pm", "12pm-1:30pm", "12-13:30"]],
  [
    "Mon-Fri 18:00-08:00",
    ["weekdays 18-8", "Monday to Friday 6pm-8am", "18:00-08:00 Mon-Fri", "Mon,Tues,Wed-Fri 18-08"],
  ],
  ["Fri 18:00-Mon 08:00", ["Friday 6pm – Monday 8am", "fri 18 to mon 8"]],
])("%s may also be written as %j", (usual, others) => {
  for (const other of others) expect(weekOf(other), other).toEqual(weekOf(usual));
});

test.each([
  ["22:00", "two times of day"],
  ["", "two times of day"],
  ["22:00-07:00, Sat-Sun", "Several ranges go into a list"],
  ["Sat-Sun, 22:00-07:00", "Several ranges go into a list"],
  ["25:00-07:00", '"25:00" is no time of day'],
  ["22:60-07:00", "no time of day"],
  ["13pm-7am", "no time of day"],
  ["Sat-Son", '"son" is no day'],
  ["T", "no day"],
  ["07:00-07:00", "no time at all or the whole day"],
  ["Mon-Mon", "one day or the whole week"],
  ["10-7", "which time is before noon"],
  ["9-5pm", "which time is before noon"],
  ["Fri 18:00-Mon", "is not a range of time"],
  [22, "must be a range of time"],
  ["Mon-Sun", "whole week"],
  ["00:00-24:00", "whole week"],
  [["22:00-07:00", "07:00-22:00"], "whole week"],
  [["Mon-Fri", "Fri 18:00-Mon 08:00"], "whole week"],
])("%j is refused with a reason and an example", (ranges, reason) => {
  const { message } = quietSetting.safeParse(ranges).error.issues[0];
  expect(message).toContain(reason);
  expect(message).toContain('"22:00-07:00"');
});

test("quiet hours end by the wall clock on the nights on which it changes", () => {
  expect(until("22:00-07:00", "2027-03-27T22:00Z", "Europe/Berlin")).toBe("2027-03-28T05:00Z");
  expect(until("22:00-07:00", "2027-10-30T22:00Z", "Europe/Berlin")).toBe("2027-10-31T06:00Z");
  expect(until("22:00-02:30", "2027-03-27T22:00Z", "Europe/Berlin")).toBe("2027-03-28T01:00Z");
});

test("quiet hours end at the first minute that no range holds, in any zone and around its changes", () => {
  const clock = (minute) =>
    `${String(Math.floor(minute / 60)).padStart(2, "0")}:${String(minute % 60).padStart(2, "0")}`;
  const minute = fc.oneof(
    fc.nat(1438),
    fc.nat(8).map((half) => 30 * half),
  );
  const range = fc
    .tuple(fc.nat(3), fc.nat(6), fc.integer({ min: 1, max: 6 }), minute, minute)
    .filter(([, , , from, to]) => from !== to)
    .map(([form, first, span, from, to]) => {
      const [one, other] = [DAYS[first], DAYS[(first + span) % 7]];
      const hasDay = (day) => (day - first + 7) % 7 <= span;
      const nightly = (has) => (day, time) =>
        from < to
          ? has(day) && time >= from && time < to
          : (has(day) && time >= from) || (has((day + 6) % 7) && time < to);
      return [
        { text: `${clock(from)}-${clock(to)}`, holds: nightly(() => true) },
        { text: `${one}-${other}`, holds: hasDay },
        { text: `${one}-${other} ${clock(from)}-${clock(to)}`, holds: nightly(hasDay) },
        {
          text: `${one} ${clock(from)}-${other} ${clock(to)}`,
          holds: (day, time) => ((day - first) * 1440 + time - from + WEEK) % WEEK < span * 1440 + to - from,
        },
      ][form];
    });
  const changes = fc.constantFrom(
    ["Europe/Berlin", "2027-03-28T01:00Z"],
    ["Europe/Berlin", "2027-10-31T01:00Z"],
    ["America/Santiago", "2027-04-04T03:00Z"],
    ["America/Havana", "2027-03-14T05:00Z"],
    ["Australia/Lord_Howe", "2027-04-03T15:00Z"],
    ["Pacific/Apia", "2011-12-30T10:00Z"],
    ["Asia/Kathmandu", "2027-01-01T00:00Z"],
  );
  const moments = fc.array(fc.oneof(fc.integer({ min: -3000, max: 600 }), fc.integer({ min: -90, max: 90 })), {
    minLength: 1,
    maxLength: 4,
  });
  const property = fc.property(
    fc.array(range, { minLength: 1, maxLength: 3 }),
    changes,
    moments,
    (ranges, [timeZone, change], minutes) => {
      const holds = (day, time) => ranges.some((each) => each.holds(day, time));
      const parsed = quietSetting.safeParse(ranges.map(({ text }) => text));
      expect(parsed.success).toBe(
        Array.from({ length: WEEK }).some((_, time) => !holds(Math.floor(time / 1440), time % 1440)),
      );
      if (!parsed.success) return;
      const format = new Intl.DateTimeFormat("en-GB", {
        timeZone,
        weekday: "short",
        hour: "2-digit",
        minute: "2-digit",
        hourCycle: "h23",
      });
      const isQuiet = (instant) => {
        const [day, hour, minuteOfHour] = format.format(instant).split(/\W+/);
        return holds(DAYS.indexOf(day), Number(hour) * 60 + Number(minuteOfHour));
      };
      for (const now of minutes.map((each) => Date.parse(change) + each * MINUTE)) {
        let end = now;
        while (isQuiet(end)) end += MINUTE;
        expect(quietUntil(parsed.data, timeZone, now + 1234)).toBe(end > now ? end : undefined);
      }
    },
  );
  fc.assert(property, { numRuns: 150 });
});
