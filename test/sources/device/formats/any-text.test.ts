import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../../src/basics/refusal.ts";
import { eachSample, samplesOf } from "../../../support/samples.ts";

const PIECES = [
  ...',;\t\n\r "\\=#&|-',
  "time",
  "date",
  "lat",
  "lon",
  "value",
  "unit",
  "1",
  "2.5",
  "46085.5",
  "1e999",
  "9i",
];
const WORDS = ["m a=1", "NaN", "°C", "2026-03-04", "10:00", "IST", "dateutc=", "__proto__", "sep=", "\ud800"];
const text = fc.array(fc.constantFrom(...PIECES, ...WORDS), { maxLength: 30 }).map((parts) => parts.join(""));
const value = fc.oneof(fc.constantFrom(...PIECES, ...WORDS), fc.jsonValue({ maxDepth: 1 }));
const object = (keys, item = value) => fc.dictionary(fc.constantFrom(...keys.split(" ")), item);

test.each([
  ["csv", text],
  ["influx", text],
  ["ecowitt", text],
  ["senml", fc.array(object("bn bt bu bv bs n u v vs vb s t")).map((pack) => JSON.stringify(pack))],
  [
    "tasmota",
    object("Time TempUnit ENERGY", fc.oneof(value, object("Id Total Temperature"))).map((body) => JSON.stringify(body)),
  ],
])("any text gives samples or a refusal as %s", (format, bodies) => {
  fc.assert(
    fc.property(bodies, (body) => {
      try {
        for (const sample of samplesOf(format, body)) expect(sample.values).toBeInstanceOf(Array);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }),
    { numRuns: 1000, seed: 15 },
  );
});

test.each([
  ["csv", "a,b\n1,2\n1,2,3"],
  ["influx", "m a=1\nbroken"],
  ["senml", '[{"n":"a","v":1},{"n":"a","v":"broken"}]'],
])("%s reads no further than it is asked to", (format, body) => {
  const [first] = eachSample(format, body);
  expect(first.values[0].value).toBe(1);
  expect(() => samplesOf(format, body)).toThrow(Refusal);
});
