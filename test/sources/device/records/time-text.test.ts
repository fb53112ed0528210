import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseTimeText } from "../../../../src/sources/device/records/time-text.ts";

const TEN = Date.UTC(2026, 2, 4, 10);

test.each([
  "1772618400",
  "1772618400000000000",
  "202603041000",
  "20260304100000",
  "20260304100000000",
  "20260304T1000Z",
  "20260304_100000",
  "20260304T110000+0100",
  "Wed Mar  4 10:00:00 UTC 2026",
  "Wed Mar  4 10:00:00 2026",
  "Wed Mar  4 11:00:00 AM CET 2026",
  "Wed  4 Mar 13:00:00 +03 2026",
  "Wed 04 Mar 2026 05:00:00 AM EST",
  "Wed, 04 Mar 2026 11:00:00 +0100",
  "Wed, 4 Mar 2026 04:00 CST",
  "Wed, 04 Mar 26 10:00:00 UT",
  "Wed, 04 Mar 2026 02:00:00 -0800 (PST)",
  "Wed Mar 04 2026 11:00:00 GMT+0100 (Central European Standard Time)",
  "2026-03-04 11:00:00 +0100 CET",
  "2026-03-04T11:00:00+01:00[Europe/Berlin]",
  "2026-03-04 11:00 GMT+1",
  "2026-03-04 15:30 UTC+5:30",
  "04.03.2026 11:00 MEZ",
  "04/Mar/2026:10:00:00 +0000",
  "March 4th, 2026 at 10:00AM",
  "Mar 4, 2026, 10:00:00 AM",
])("%s", (text) => expect(parseTimeText(text, {})).toBe(TEN));

test.each([
  "104512345",
  "946684799",
  "4294967295",
  "104512345000",
  "202613041000",
  "2026-03-04 10:00 XYZ",
  "2026-03-04 10:00+25:00",
  "Mar 4 10:00:00",
])("%s is no time", (text) => expect(parseTimeText(text, {})).toBeUndefined());

test("the source's zone settles an abbreviation with several meanings, and yields to one without", () => {
  expect(() => parseTimeText("2026-03-04 15:30 IST", {})).toThrow('Set "timezone"');
  expect(parseTimeText("2026-03-04 15:30 IST", { timezone: "Asia/Kolkata" })).toBe(TEN);
  expect(parseTimeText("Wed Mar 4 18:00:00 CST 2026", { timezone: "Asia/Shanghai" })).toBe(TEN);
  expect(parseTimeText("2026-03-04 10:00 UTC", { timezone: "Asia/Shanghai" })).toBe(TEN);
});

test("every way in which JavaScript writes a time is read back", () => {
  fc.assert(
    fc.property(fc.integer({ min: 946_684_800, max: TEN / 1000 }), (seconds) => {
      const date = new Date(seconds * 1000);
      const compact = date.toISOString().replace(/\D/g, "").slice(0, 14);
      for (const text of [date.toISOString(), date.toUTCString(), date.toString(), compact, `${seconds}`])
        expect(parseTimeText(text, { timezone: "UTC" }), text).toBe(Number(date));
    }),
    { seed: 15 },
  );
});

test("a device's Unix time is read while the server's own clock stands in 1970", () => {
  const clock = vi.spyOn(Date, "now").mockReturnValue(60_000);
  onTestFinished(() => clock.mockRestore());
  expect(["1772618400", "9772618400"].map((text) => parseTimeText(text, {}))).toEqual([TEN, undefined]);
});
