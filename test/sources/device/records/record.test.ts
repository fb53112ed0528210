import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../../src/basics/refusal.ts";
import { filterAndAlert } from "../../../../src/sources/device/decide.ts";
import { MEASUREMENT_FORMATS } from "../../../../src/sources/device/formats.ts";
import { deviceReader } from "../../../../src/sources/device/read.ts";
import { GEO_FORMATS } from "../../../../src/sources/device/trackers.ts";
import { celsius, T } from "../../../support/devices.ts";
import { causesOf, planOf, read, values } from "../../../support/readings.ts";

const many = (count, item) => Array.from({ length: count }, (_, index) => item(index));
const numbered = (count, prefix = "q") => Object.fromEntries(many(count, (index) => [prefix + index, 1]));

test.each([
  [{ temperature: null, n: 4, unit: "C" }, { n: { value: 4 } }],
  [{ n: 4, unit: "C" }, { n: celsius(4) }],
  [
    { temperature: 4, humidity: 5, unit: "C" },
    { temperature: celsius(4), humidity: { value: 5 } },
  ],
  [
    { a: 4, b: 5, unit: "C" },
    { a: { value: 4 }, b: { value: 5 }, unit: { value: "C" } },
  ],
  [
    { temperature: 4, tempUnit: "F", dose: 5, dose_unit: "Sv" },
    { temperature: { fahrenheit: 4 }, dose: { Sv: 5 } },
  ],
  [{ now: { wind: 4 }, now_units: { wind: "km/h" } }, { "now.wind": { "km/h": 4 } }],
  [{ loft: { temp: 4, unit: "C" } }, { "loft.temp": celsius(4) }],
  [{ yard: { t: 4, rh: 5 } }, { "yard.t": { value: 4 }, "yard.rh": { value: 5 } }],
  [{ meter: { v: 4, a: 5 } }, { "meter.v": { value: 4 }, "meter.a": { value: 5 } }],
  [
    { mass: { t: 4 }, battery: { "%": 5, V: 3 } },
    { mass: { t: 4 }, battery: { "%": 5, V: 3 } },
  ],
  [
    { a: "40e1", serial: "40A", b: "1.5e3" },
    { a: { value: "40e1" }, serial: { value: "40A" }, b: { value: 1500 } },
  ],
  [
    { time: 5000, datum: "WGS84" },
    { time: { value: 5000 }, datum: { value: "WGS84" } },
  ],
])("%j", (body, measurement) => expect(values(JSON.stringify(body))).toEqual([measurement]));

test.each([
  "Time (UTC),n\n2026-01-01 00:00,1",
  "Time (CET),n\n2026-01-01 01:00,1",
  "Time (CET),n\n2026-01-01T00:00:00Z,1",
  "Time [UTC-05:30],n\n2025-12-31 18:30,1",
  "Time (Asia/Tokyo),n\n2026-01-01 09:00,1",
  "Datum;Uhrzeit (MEZ);n\n01.01.2026;01:00;1",
  "Fecha;Hora;n\n01/01/2026;00:00;1",
  `{"fixTime": ${T}, "n": 1}`,
])("the time of %j is found", (body) => expect(read(body)).toEqual([[{ n: { value: 1 } }, T, undefined]]));

test.each([
  ["Time (CET),n\n2026-07-01 01:00,1", 'Set "timezone"'],
  ["Time (Mars/Base),n\n2026-07-01 01:00,1", "not a time zone"],
  ['{"date": 46085, "n": 1}', "serial date"],
  [`{"device": "${"d".repeat(257)}", "n": 1}`, "longer than 256"],
  [`{"n": {"${"u".repeat(257)}": 1}}`, "longer than 256"],
  [`m,${"t".repeat(257)}=1 n=1`, "longer than 256"],
  [JSON.stringify({ n: many(10_002, () => 1) }), "10000 readings"],
  [JSON.stringify({ tags: numbered(99), data: many(9000, () => ({ room: "a" })) }), "10000000 characters"],
])("refusal %# says why", (body, message) => expect(() => read(body)).toThrow(message));

test("the answer lists what is left out", () => {
  const body = '{"n": 1, "m": 2, "a": "#DIV/0!", "b": "unknown", "token": "t", "email": "a@example.org"}';
  expect(planOf(body, { fields: new Map([["n", "n"]]) }).skipped).toEqual([
    "a (the spreadsheet's error #DIV/0!)",
    "b (no value)",
    "token (a credential or a Wi-Fi name)",
    "email (contact details)",
    "m (fields)",
  ]);
  expect(planOf("Latitude (°),Longitude (°),n\n1,2,3\n,,4", {}, GEO_FORMATS).skipped).toEqual(["n (no position)"]);
});

test("a sender's tags named group and network stay", () => {
  expect(causesOf("net,group=g,network=front n=1")[0].origin.tags).toEqual({
    group: "g",
    network: "front",
    measurement: "net",
  });
});

test("?device= names the device of a body that names none", () => {
  const request = { bytes: Buffer.from('[{"n": 1}, {"n": 2, "id": "own"}]'), headers: {}, query: { device: "porch" } };
  const { causes } = deviceReader(MEASUREMENT_FORMATS, "reading", "")(
    request,
    { secret: [], post: "all" },
    { nesting: 9 },
  );
  expect(causes.map(({ origin }) => origin.device)).toEqual(["porch", "own"]);
});

test("a series is written once for a request, and its memory is bounded", async () => {
  const written = [];
  const memory = { get: async () => undefined, set: async (_key, value) => written.push(value) };
  const body = JSON.stringify(many(3, (index) => ({ time: T + index, ...numbered(1000, `q${index}_`) })));
  const plan = await filterAndAlert(planOf(body, { min_change: 1 }).facts, { min_change: 1 }, memory);
  expect([plan.causes.length, written.map(({ posted }) => posted.quantities.length)]).toEqual([3, [2000]]);
});

test("every number in a JSON body is posted, used or listed as skipped", () => {
  const keys = fc.constantFrom(
    ..."a b t rh c value Value unit units a_unit tags data id device time name type room state token phone location".split(
      " ",
    ),
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("NUMBER", "NUMBER", "C", "x"),
      fc.array(tie("json"), { maxLength: 2 }),
      fc.dictionary(keys, tie("json"), { maxKeys: 4 }),
    ),
  }));
  const numbersIn = (value, path) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, item]) => numbersIn(item, [...path, key]))
      : typeof value === "number"
        ? [[value, path]]
        : [];
  fc.assert(
    fc.property(fc.dictionary(keys, json, { maxKeys: 5 }), (record) => {
      let next = 700_000;
      const body = JSON.stringify({ ...record, n: 1 }).replaceAll('"NUMBER"', () => next++);
      let plan: ReturnType<typeof planOf>;
      try {
        plan = planOf(body);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
        return;
      }
      const listed = (plan.skipped ?? []).flatMap((note) => note.split(" (")[0].split("."));
      for (const [number, path] of numbersIn(JSON.parse(body), [])) {
        // What describes a wrapped record has no message of its own without readings.
        const describes =
          path.includes("data") && path.some((key) => /^(?:id|device|tags|name|type|units?)$/.test(key));
        const isListed = path.some((key) => listed.includes(key.toLowerCase()) || listed.includes(key));
        expect(describes || isListed || JSON.stringify(plan).includes(String(number)), `${number} in ${body}`).toBe(
          true,
        );
      }
    }),
    { numRuns: 2000 },
  );
});

test("any bytes give causes or a refusal", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 60 }), fc.constantFrom("", '{"a":"', "a=", "a,b\n"), (bytes, start) => {
      try {
        expect(causesOf(Buffer.concat([Buffer.from(start), bytes]))).toBeInstanceOf(Array);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
  );
});
