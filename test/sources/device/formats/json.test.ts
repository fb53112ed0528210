import { expect, test } from "vitest";
import { celsius } from "../../../support/devices.ts";
import { values } from "../../../support/readings.ts";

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
    '{"a": NaN, "b": "(3,5)", "c": "２", "d": "NaN here"}',
    { b: { value: "-3.5" }, c: { value: 2 }, d: { value: "NaN here" } },
  ],
])("%s", (body, measurement) => expect(values(body)).toEqual([measurement]));

test("a repeated quantity starts a new message", () => {
  expect(values('{"a": 1}\r\n\r\n{"a": 2}\r\n')).toEqual([{ a: { value: 1 } }, { a: { value: 2 } }]);
});
