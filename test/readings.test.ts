import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readReport } from "../src/input/report.ts";
import { decodeText } from "../src/input/text.ts";
import { Refusal } from "../src/protocol/refusal.ts";
import { findUnit } from "../src/protocol/units.ts";
import { renderCause } from "../src/render/render.ts";
import { GEO_FORMATS } from "../src/sources/geo/formats.ts";
import { convert } from "../src/sources/measurement/convert.ts";
import { MEASUREMENT_FORMATS } from "../src/sources/measurement/formats.ts";
import { planSamples } from "../src/sources/measurement/plan.ts";

function causesOf(body, settings = {}, formats = MEASUREMENT_FORMATS, pinned?) {
  const report = readReport({ text: decodeText(Buffer.from(body)), mediaType: "", query: {}, maxNesting: 32 });
  const format = pinned ?? Object.values(formats).find((each) => each.recognises(report));
  return format
    ? planSamples(
        format.parse(report, settings),
        { name: "s", secret: [], ...settings },
        formats === GEO_FORMATS ? "location" : "reading",
        0,
      ).causes
    : [];
}
const read = (body, settings?) =>
  causesOf(body, settings).map(({ measurement, origin }) => [measurement, origin.observed_at, origin.device]);
const values = (body, settings?) => causesOf(body, settings).map(({ measurement }) => measurement);
const celsius = (value) => ({ celcius: value, celsius: value });

test.each([
  ['{"temperature": "21.5 °C"}', { temperature: celsius("21.5") }],
  ['{"Temperature": {"value": 21.5, "unit": "deg C"}}', { temperature: celsius("21.5") }],
  ['{"name": "temperature", "value": "21,5", "unit": "℃"}', { temperature: celsius("21.5") }],
  [
    '{"bme280": {"temperature": 21.5, "humidity": 40}}',
    { "bme280.temperature": { value: "21.5" }, "bme280.humidity": { value: 40 } },
  ],
  ['{"data": {"power": "1 234,5 W", "dust": "12µg/m³"}}', { power: { watt: "1234.5" }, dust: { "ug/m3": 12 } }],
  [
    '{"Dose": {"sieverts": "10"}, "temperature": {"celsius": null, "C": 2}}',
    { Dose: { sieverts: "10" }, temperature: { C: 2 } },
  ],
  ['[{"a": 1}, {"b": -0.50}]', { a: { value: 1 }, b: { value: "-0.50" } }],
  [
    '{"ip": "192.168.100.200", "code": "007", "size": "5k", "load": "5 mw"}',
    { ip: { value: "192.168.100.200" }, code: { value: "007" }, size: { value: "5k" }, load: { value: "5 mw" } },
  ],
  [
    'm\\ 1,t=a\\,b s="x, \\"y\\"\n",b=T,u=18446744073709551615u',
    { s: { value: 'x, "y"\n' }, b: { value: true }, u: { value: "18446744073709551615" } },
  ],
  [
    '{"a": NaN, "b": "(3,5)", "c": "２", "d": "NaN here"}',
    { b: { value: "-3.5" }, c: { value: 2 }, d: { value: "NaN here" } },
  ],
  ["temperature\n21,5", { temperature: { value: "21.5" } }],
])("%s", (body, measurement) => expect(values(body)).toEqual([measurement]));

test.each([
  ['// exported\n{"a": 1}', "not valid JSON"],
  ["date,n\n46125,1", 'Line 2: "46125" is not a date'],
  [
    Buffer.concat([Buffer.from("device,n\nKüche,1\nB"), Buffer.from([0xfc]), Buffer.from("ro,2")]),
    "Line 3 has a byte that is not UTF-8",
  ],
  [Buffer.from("device,n\n\xca\xf3\xf5\xed\xff,1", "latin1"), "name its charset"],
])("what could only be misread is refused: %#", (body, message) => expect(() => read(body)).toThrow(message));

test("a large batch is read without overflowing the stack, and what would multiply is refused", () => {
  expect(() => read(`{"data": [${Array(130_000).fill("{}")}]}`)).not.toThrow();
  expect(() => read(`{"${"n".repeat(300)}": [1]}`)).toThrow("longer than 256");
  expect(() => read(JSON.stringify({ n: 1, tags: { ...Array(101).fill("x") } }))).toThrow("more than 100 tags");
  expect(
    values(`{"a": 1,${" ".repeat(500_000)}"hook": "https://h/m/a-long-secret"}`, { secret: ["a-long-secret"] }),
  ).toEqual([{ a: { value: 1 } }]);
});

test("a repeated quantity starts a new message", () => {
  expect(values('{"a": 1}\r\n\r\n{"a": 2}\r\n')).toEqual([{ a: { value: 1 } }, { a: { value: 2 } }]);
});

describe("CSV as people save it", () => {
  const TABLE =
    "time,device,temperature (°C),pressure\n2026-04-13T10:00:00Z,Küche,21.5,1013.2\n2026-04-03T10:00:00Z,Küche,-3.25,\n";
  const SEMICOLONS = TABLE.replaceAll(",", ";").replaceAll(".", ",");
  test.each([
    ["clean", TABLE],
    ["with a BOM and CRLF", `\ufeff${TABLE.replaceAll("\n", "\r\n")}`],
    ["in UTF-16 with tabs", Buffer.from(`\ufeff${TABLE.replaceAll(",", "\t")}`, "utf16le")],
    ["in windows-1252", Buffer.from(TABLE, "latin1")],
    ["with semicolons and decimal commas", SEMICOLONS.replace("1013", "1.013")],
    ["with Excel's hint", `sep=;\n${SEMICOLONS}`],
    ["with a title and empty rows", `Weather, April;;;\nExported;2026-05-01;;\n;;;\n${SEMICOLONS}\n;;;\n`],
    ["with capitals and spaces", TABLE.replace("time,device,temperature", "Time , DEVICE, TEMPERATURE")],
    ["with units in a row of their own", TABLE.replace(" (°C),pressure", ",pressure\n,,°C,")],
    ["with dates whose order another row settles", TABLE.replace(/2026-04-(\d\d)T10:00:00Z/g, "$1/04/2026 10:00")],
    ["with American dates", TABLE.replace(/2026-04-(\d\d)T10:00:00Z/g, "4/$1/26 10:00 AM")],
  ])("%s", (_name, body) => {
    expect(read(body)).toEqual([
      [{ temperature: celsius("21.5"), pressure: { value: "1013.2" } }, Date.UTC(2026, 3, 13, 10), "Küche"],
      [{ temperature: celsius("-3.25") }, Date.UTC(2026, 3, 3, 10), "Küche"],
    ]);
  });
});

test.each([
  [
    '{"n": "1,234"}',
    /"n": "1,234" can mean 1234 or 1.234.*decimal: comma/,
    { decimal: "comma" },
    [{ n: { value: "1.234" } }, undefined],
  ],
  [
    "a;n\nx;1.234",
    /^Line 2: .*decimal: point/,
    { decimal: "comma" },
    [{ a: { value: "x" }, n: { value: 1234 } }, undefined],
  ],
  [
    "date,n\n03/04/2026,1",
    /^Line 2: "03\/04\/2026".*date_order/,
    { date_order: "dmy", timezone: "Europe/Berlin" },
    [{ n: { value: 1 } }, Date.UTC(2026, 3, 2, 22)],
  ],
])("%j is ambiguous until a setting settles it", (body, message, settings, result) => {
  expect(() => read(body)).toThrow(message);
  expect(read(body, settings)).toEqual([[...result, undefined]]);
});

test("decimal: comma leaves JSON's own numbers alone, and unquoted decimal commas are refused", () => {
  expect(values('{"n": 1.234}', { decimal: "comma" })).toEqual([{ n: { value: "1.234" } }]);
  expect(() => read("a,b\n1,2\n21,5,3")).toThrow(/^Line 3: It has 3 columns.*decimal comma/);
});

test.each([
  [0, "°C", "°F", 32],
  ["-40.0", "°F", "°C", "-40.0"],
  ["21.55", "°C", "K", "294.70"],
  ["0.01", "in", "mm", "0.3"],
  ["3.4", "m/s", "km/h", "12.2"],
  [60, "mph", "km/h", 97],
  [1234, "Wh", "kWh", "1.234"],
  ["29.92", "inHg", "hPa", "1013.2"],
])("%s %s in %s is %s", (value, from, to, result) => expect(convert(value, findUnit(from), findUnit(to))).toBe(result));

describe("the values of RFC 8428's examples", () => {
  const NAME = "urn:dev:ow:10e2073a01080063";
  test("base name, time and unit hold until replaced (5.1.2)", () => {
    const pack = [
      { bn: `${NAME}:`, bt: 1.276020076001e9, bu: "A", bver: 5, n: "voltage", u: "V", v: 120.1 },
      { n: "current", t: -5, v: 1.2 },
      { n: "current", v: 1.7 },
    ];
    expect(read(JSON.stringify(pack))).toEqual([
      [{ voltage: { volt: "120.1" }, current: { ampere: "1.7" } }, 1276020076001, NAME],
      [{ current: { ampere: "1.2" } }, 1276020071001, NAME],
    ]);
  });

  test("records with only a unit, and a position (5.1.3)", () => {
    const pack = [
      { bn: NAME, bt: 1.320067464e9, bu: "%RH", v: 20 },
      { u: "lon", v: 24.30621 },
      { u: "lat", v: 60.07965 },
      { t: 60, v: 20.3 },
      { u: "%EL", t: 150, v: 98 },
    ];
    expect(
      causesOf(JSON.stringify(pack)).map(({ measurement, origin, geo }) => [
        measurement,
        origin.observed_at / 1000,
        geo?.coordinates,
      ]),
    ).toEqual([
      [{ humidity: { percent: 20 } }, 1320067464, ["24.30621", "60.07965"]],
      [{ humidity: { percent: "20.3" } }, 1320067524, undefined],
      [{ battery: { percent: 98 } }, 1320067614, undefined],
    ]);
  });

  test("every type of value (5.1.5), and base values summed exactly", () => {
    const pack = [
      { bn: `${NAME}:`, bv: 0.1, n: "temp", u: "Cel", v: 0.2 },
      { n: "label", vs: "Machine Room" },
      { n: "open", vb: false },
      { n: "nfc-reader", vd: "aGkgCg" },
    ];
    expect(values(JSON.stringify(pack))).toEqual([
      {
        temp: celsius("0.3"),
        label: { value: "Machine Room" },
        open: { value: false },
        "nfc-reader": { value: "aGkgCg" },
      },
    ]);
  });

  test("a small time is relative, and what must be understood is refused", () => {
    expect(Math.abs(read('[{"n": "a", "v": 1, "t": -3600}]')[0][1] - (Date.now() - 3_600_000))).toBeLessThan(60_000);
    expect(() => read('[{"n": "a", "v": 1, "bver": 11}]')).toThrow("above 10");
    expect(() => read('[{"n": "a", "v": 1}, {"n": "b", "v": 1, "x_": 1}]')).toThrow('Record 2: The label "x_"');
  });
});

const ring = (low, high) =>
  `[[${100 + low}.0, ${low}.0], [${100 + high}.0, ${low}.0], [${100 + high}.0, ${high}.0], [${100 + low}.0, ${high}.0], [${100 + low}.0, ${low}.0]]`;
test.each([
  '{"type": "Point", "coordinates": [100.0, 0.0]}',
  '{"type": "MultiPoint", "coordinates": [[100.0, 0.0], [101.0, 1.0]]}',
  '{"type": "MultiLineString", "coordinates": [[[170.0, 45.0], [180.0, 45.0]], [[-180.0, 45.0], [-170.0, 45.0]]]}',
  `{"type": "MultiPolygon", "coordinates": [[${ring(2, 3)}], [${ring(0, 1)}]]}`,
  '{"type": "GeometryCollection", "geometries": [{"type": "LineString", "coordinates": [[101.0, 0.0], [102.0, 1.0]]}]}',
  `{"type": "FeatureCollection", "bbox": [177.0, -20.0, -178.0, -16.0], "features": [{"type": "Feature", "title": "Foreign", "geometry": {"type": "Polygon", "coordinates": [${ring(0, 1)}]}, "properties": {"prop1": {"this": "that"}}}]}`,
])("RFC 7946's shapes come back through the reader unchanged: %#", async (body) => {
  const { readMessage } = await import("../src/protocol/read.ts");
  const content = JSON.parse(renderCause(causesOf(body, {}, GEO_FORMATS)[0], { id: "i", source: "s", received_at: 0 }));
  expect(readMessage(content).geo).toEqual(JSON.parse(body));
});

test("a number keeps every digit in every format", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?[1-9][0-9]{0,24}(\.[0-9]{1,20})?$/), (number) => {
      const bodies = [
        `{"n": ${number}}`,
        `{"n": "${number}"}`,
        `n=${number}`,
        `m n=${number}`,
        `n,x\n${number},`,
        `[{"n": "n", "v": ${number}}]`,
      ];
      for (const body of bodies) expect(String(values(body)[0].n.value), body).toBe(number);
    }),
  );
});

test("no input makes a format throw anything but a refusal", () => {
  const keys = fc.constantFrom(
    ..."type coordinates geometry features properties lat lon time date value unit data n v bn bt t u s _type tst locations location coords Time TempUnit end_device_ids uplink_message decoded_payload tags __proto__ toString".split(
      " ",
    ),
  );
  const leaves = fc.constantFrom(
    null,
    true,
    0,
    -1.5,
    1e308,
    1e-300,
    "",
    "Point",
    "Feature",
    "location",
    "1e999",
    "1,234",
    "99/99/99",
    "lat",
    "lon",
    "\ud800",
    "9".repeat(400),
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      leaves,
      fc.array(tie("json"), { maxLength: 3 }),
      fc.dictionary(keys, tie("json"), { maxKeys: 6 }),
    ),
  }));
  const text = fc.string({
    unit: fc.constantFrom(
      ...',;= \n"\\&%.-#',
      "a",
      "1",
      "e9",
      "time",
      "lat",
      "lon",
      "geo:",
      "dateutc",
      "99999999999999999999",
      "sep=",
      "\u2028",
    ),
    maxLength: 20,
  });
  fc.assert(
    fc.property(
      fc.oneof(
        json.map((value) => JSON.stringify(value)),
        text,
      ),
      (body) => {
        for (const formats of [MEASUREMENT_FORMATS, GEO_FORMATS]) {
          for (const pinned of [undefined, ...Object.values(formats)]) {
            try {
              for (const cause of causesOf(body, { precision: 2 }, formats, pinned))
                renderCause(cause, { id: "i", source: "s", received_at: 0 });
            } catch (error) {
              if (!(error instanceof Refusal)) throw error;
            }
          }
        }
      },
    ),
    { numRuns: 1500 },
  );
});
