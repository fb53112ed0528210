import { expect, test } from "vitest";
import { typedZone } from "../../src/reminders/zones.ts";

test.each([
  ["europe/berlin", "Europe/Berlin"],
  ["new york", "America/New_York"],
  ["asia/kolkata", "Asia/Kolkata"],
  ["utc", "UTC"],
])("%s is the zone %s", (typed, zone) => expect(typedZone(typed)).toBe(zone));

test.each(["IST", "CET", "+02:00", "Mars/Olympus"])("%s is refused, with an example", (typed) => {
  expect(() => typedZone(typed)).toThrow("is not a time zone. Name a region and a city");
});

test("a slip in a zone gets the name that was meant", () => {
  expect(() => typedZone("Europe/Berln")).toThrow('Did you mean "Europe/Berlin"?');
});
