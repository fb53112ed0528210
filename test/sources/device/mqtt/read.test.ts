import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../../src/basics/refusal.ts";
import { parseConfig } from "../../../../src/config/load.ts";
import { mqtt } from "../../../../src/sources/device/mqtt/kind.ts";
import { readPublished, requestOf } from "../../../../src/sources/device/mqtt/read.ts";
import { matchesFilter } from "../../../../src/sources/device/mqtt/topic-filter.ts";
import { holdsNoReadings } from "../../../../src/sources/device/mqtt/topics.ts";

function configured(settings = {}) {
  const home = { kind: "mqtt", url: "mqtt://127.0.0.1", topics: "#", rooms: "#a:b", ...settings };
  const { sources, limits } = parseConfig({
    matrix: { homeserver: "http://127.0.0.1", access_token: "t" },
    sources: { home },
  });
  return [{ ...sources.home, name: "home" }, limits];
}
const PLAIN = configured();
const causes = (topic, payload, config = PLAIN) =>
  readPublished(requestOf(topic, Buffer.from(payload), "live"), ...config).facts.contents.causes;
const celsius = (value) => ({ celcius: value, celsius: value });

test.each([
  [
    "zigbee2mqtt/cellar/door",
    '{"temperature":4,"contact":false}',
    "cellar/door",
    { temperature: celsius(4), contact: { value: false } },
  ],
  ["zigbee2mqtt/cellar/humidity", "80", "cellar", { humidity: { value: 80 } }],
  [
    "tele/plug/SENSOR",
    '{"Time":"2026-01-01T00:00:00","AM2301":{"Temperature":4},"TempUnit":"C"}',
    "plug",
    { temperature: celsius(4) },
  ],
  ["stat/plug/POWER", "ON", "plug", { power: { value: "ON" } }],
  ["plug/stat/POWER", '"OFF"', "plug", { power: { value: "OFF" } }],
  ["porch/sensor/humidity/state", "61", "porch", { humidity: { value: 61 } }],
  ["porch/binary_sensor/motion/state", "true", "porch", { motion: { value: true } }],
  ["shellies/ht-1/sensor/humidity", "55", "ht-1", { humidity: { percent: 55 } }],
  ["shellies/pm-1/relay/0", "on", "pm-1", { relay: { value: "on" } }],
  ["shellies/pm-1/relay/1/power", "12", "pm-1", { "relay.1.power": { watt: 12 } }],
  ["plus-1/status/temperature:0", '{"id":0,"tC":4}', "plus-1", { temperature: celsius(4) }],
  [
    "hall/events/rpc",
    '{"src":"plus-1","method":"NotifyStatus","params":{"humidity:0":{"id":0,"rh":50}}}',
    "hall",
    { humidity: { percent: 50 } },
  ],
  ["home/shed/Temperature", "21,5 °C\r\n", "home/shed", { temperature: celsius("21.5") }],
  ["/home/shed/level/state", "\ufeff7", "home/shed", { level: { value: 7 } }],
  ["level", "1234\0", undefined, { level: { value: 1234 } }],
  ["shed/level", Buffer.from("\ufeff7", "utf16le"), "shed", { level: { value: 7 } }],
  ["home/shed", '{"type":"dht","level":7}', "home/shed", { type: { value: "dht" }, level: { value: 7 } }],
  ["gateway", '{"device":"pump","level":7}', "pump", { level: { value: 7 } }],
  ["home/shed", "level=7", "home/shed", { level: { value: 7 } }],
])("%s with %s", (topic, payload, device, measurement) => {
  expect(holdsNoReadings(topic)).toBe(false);
  expect(causes(topic, payload).map((cause) => [cause.origin.device, cause.measurement])).toEqual([
    [device, measurement],
  ]);
});

test.each([
  ["owntracks/ada/phone", '{"_type":"location","tid":"ap","lat":52.5163,"lon":13.3777,"tst":1767225600}', "ada/phone"],
  ["van/place", '{"type":"Point","coordinates":[13.3777,52.5163]}', "van/place"],
  ["van", '{"lat":52.5163,"lon":13.3777}', "van"],
  ["van", "geo:52.5163,13.3777", "van"],
])("%s with %s is a location, as precise as the source allows", (topic, payload, device) => {
  expect(causes(topic, payload, configured({ precision: 2 }))).toMatchObject([
    { kind: "location", origin: { device }, geo: { coordinates: ["13.38", "52.52"] } },
  ]);
});

test.each(
  `zigbee2mqtt/bridge/devices zigbee2mqtt/a/b/set zigbee2mqtt/lamp/set/state zigbee2mqtt/lamp/get zigbee2mqtt/lamp/availability
  tele/plug/LWT cmnd/plug/POWER porch/debug porch/switch/fan/command shellies/announce plus-1/online plus-1/rpc
  homeassistant/sensor/a/b/config owntracks/ada/phone/cmd`.split(/\s+/),
)("%s holds no readings", (topic) => expect(holdsNoReadings(topic)).toBe(true));

test.each([
  ["a/b", ""],
  ["porch/status", "offline"],
  ["porch/sensor/level/state", "nan"],
  ["owntracks/ada/phone", '{"_type":"lwt","tst":1767225600}'],
])("%s with %j posts nothing", (topic, payload) => expect(causes(topic, payload)).toEqual([]));

test("a refusal names the topic and the cause, and never the password", () => {
  expect(() => causes("cam/shot", [8, 1, 18, 4, 3])).toThrow('Topic "cam/shot": The payload is binary');
  expect(() => causes("a/b", "1,234")).toThrow("decimal: comma");
  const config = configured({ url: "mqtt://ada:open%2Fsesame@127.0.0.1" });
  expect(() => causes("a", '{"lat":"open/sesame","lon":1}', config)).toThrow('latitude "…"');
  expect(causes("a/note", "open/sesame", config)).toEqual([]);
  expect(mqtt.admin.summary(config[0])).toEqual({ detail: "mqtt://127.0.0.1:1883 #" });
});

test("any payload on any topic is read or refused", () => {
  const level = fc.oneof(
    fc.string(),
    fc.constantFrom(..."zigbee2mqtt tele owntracks shellies status switch:0 sensor state __proto__".split(" ")),
  );
  fc.assert(
    fc.property(fc.array(level), fc.oneof(fc.uint8Array(), fc.json(), fc.string()), (levels, payload) => {
      try {
        expect(causes(levels.join("/"), payload)).toBeInstanceOf(Array);
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
    { numRuns: 1000 },
  );
});

test.each([
  ["a/#", "a", true],
  ["a/#", "a/b/c", true],
  ["a/+", "a/", true],
  ["a/+", "a/b/c", false],
  ["a/+/#", "a", false],
  ["a/b", "a/B", false],
])("%s matches %s: %s", (filter, topic, matches) => expect(matchesFilter(filter, topic)).toBe(matches));

test.each([
  [{ topics: [] }, "must not be empty"],
  [{ topics: "a/#/b" }, "whole last level"],
  [{ topics: "a+" }, "whole level"],
  [{ topics: "a/*" }, "MQTT writes +"],
  [{ topics: "$share/g/a" }, "shared subscription"],
  [{ url: "http://ada:sesame@127.0.0.1" }, "broker's address"],
  [{ url: "ws://ada:12/sesame@127.0.0.1" }, 'belongs in "password"'],
  [{ password: "sesame" }, '"username"'],
  [{ ca_file: "ca.pem" }, "mqtts://"],
  [{ url: "wss://127.0.0.1", cert_file: "a.pem" }, "key_file"],
])("the settings %j are refused", (settings, message) => {
  expect(() => configured(settings)).toThrow(message);
  expect(() => configured(settings)).not.toThrow("sesame");
});
