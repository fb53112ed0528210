import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/basics/refusal.ts";
import { findSeries } from "../../src/history/find.ts";
import { seriesInRoom } from "../../src/history/select.ts";
import { historyOf, readingSource } from "../support/series.ts";

const ALL = await seriesInRoom(
  historyOf({
    "0x00158d0001": { temperature: -18, battery: 90, device_temperature: 20 },
    Fridge: { temp: 4 },
    Küche: { temperature: 21, humidity: 40 },
    "Küche window": { contact: true },
    living_room: { temperature: 22, co2: 600 },
    cellar: { water_leak: false },
    "sensor 1": { pm1: 3, pm10: 5 },
    "sensor 10": { pm1: 4 },
  }),
  readingSource({ names: { "0x00158d0001": "Freezer" } }),
  ["!a:x"],
);
const found = (what: string) => findSeries(ALL, what).map(({ device, quantity }) => `${device}: ${quantity}`);
const TEMPERATURES = ["Freezer: temperature", "Fridge: temp", "Küche: temperature", "living_room: temperature"];

test.each([
  ["freezer temperature", ["Freezer: temperature"]],
  ["TEMPERATURE Freezer", ["Freezer: temperature"]],
  ["what's the temperature in the freezer?", ["Freezer: temperature"]],
  ["0x00158D0001 battery", ["Freezer: battery"]],
  ["0x00158 batteries", ["Freezer: battery"]],
  ["frezer temprature", ["Freezer: temperature"]],
  ["firdge", ["Fridge: temp"]],
  ["temp", TEMPERATURES],
  ["temps", TEMPERATURES],
  ["home temp", TEMPERATURES],
  ["device temp", ["Freezer: device temperature"]],
  ["kuche", ["Küche: humidity", "Küche: temperature"]],
  ["kueche hum", ["Küche: humidity"]],
  ["küche contact", ["Küche window: contact"]],
  ["Living Room CO2", ["living_room: co2"]],
  ["co₂ livingroom", ["living_room: co2"]],
  ["leaks", ["cellar: water leak"]],
  ["water_leak", ["cellar: water leak"]],
  ["sensor 1 pm1", ["sensor 1: pm1"]],
  ["sensor10", ["sensor 10: pm1"]],
  ["freezer, fridge temp", ["Freezer: temperature", "Fridge: temp"]],
  ["humidity and co2", ["Küche: humidity", "living_room: co2"]],
])("%j finds the series that it means", (what, expected) => {
  expect(found(what)).toEqual(expected);
});

test("without words, or with the source's name, every series is meant", () => {
  expect([findSeries(ALL, " "), findSeries(ALL, "Home"), findSeries(ALL, "all")]).toEqual([ALL, ALL, ALL]);
});

test("an unknown name is answered with the names that exist", () => {
  expect(() => found("garage")).toThrow(/^No reading here matches "garage". Devices: cellar, Freezer, .* Quantities: /);
});

test("a quantity that a device lacks is answered with those that it has", () => {
  expect(() => found("fridge humidity")).toThrow("Devices: Fridge. Quantities: temp.");
});

test("another number is another device, and no typo", () => {
  expect(() => found("sensor2")).toThrow("No reading here matches");
});

test("any text finds some series or is refused with a reason", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (what) => {
      try {
        expect(findSeries(ALL, what).length).toBeGreaterThan(0);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
    { seed: 1 },
  );
});

test("every series is found by the words that name it", () => {
  for (const each of ALL) expect(findSeries(ALL, `${each.device} ${each.quantity}`)).toEqual([each]);
});
