import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/basics/refusal.ts";
import { GEO_FORMATS } from "../../../src/sources/device/trackers.ts";
import { celsius, point, T } from "../../support/devices.ts";
import { planOf } from "../../support/readings.ts";

const ISO = new Date(T).toISOString();
const place = { latitude: 52.5, longitude: 13.4 };
const geo = point("13.4", "52.5");
const state = { entity_id: "sensor.loft", state: "4.5", attributes: { unit_of_measurement: "°C" }, last_changed: ISO };
const uplink = {
  end_device_ids: { device_id: "cow" },
  received_at: ISO,
  uplink_message: { decoded_payload: { gps_1: place, n: 1 }, locations: { user: { latitude: 1, longitude: 1 } } },
};
const ruuvi = (tag) => ({ data: { gw_mac: "02:01", timestamp: String(T / 1000), tags: { "02:A1": tag } } });

const SENSORS = [
  ["a state", state, "sensor.loft", { state: celsius("4.5") }],
  ["a history", [[state]], "sensor.loft", { state: celsius("4.5") }],
  [
    "a state_changed event",
    { event_type: "state_changed", data: { old_state: { ...state, state: "3" }, new_state: state } },
    "sensor.loft",
    { state: celsius("4.5") },
    "old_state",
  ],
  ["Ruuvi", ruuvi({ dataFormat: 5, temperature: 4.5 }), "02:A1", { temperature: celsius("4.5") }, "gw_mac"],
  [
    "Ruuvi's raw data",
    ruuvi({ data: "0201061BFF990405FC7C4E20C350800080008000AF16FF0001020000000001" }),
    "02:A1",
    {
      temperature: celsius("-4.500"),
      humidity: { percent: "50.0000" },
      pressure: { pa: 100000 },
      voltage: { volt: "3.000" },
    },
  ],
  [
    "airrohr",
    { esp8266id: "17", timestamp: ISO, sensordatavalues: [{ value_type: "SDS_P2", value: "6.10" }] },
    "17",
    { sds_p2: { "ug/m3": "6.10" } },
  ],
  [
    "ChirpStack",
    {
      time: ISO,
      deviceInfo: { deviceName: "bed", devEui: "0a" },
      object: { t: 4.5, t_unit: "C" },
      rxInfo: [{ rssi: -1 }],
    },
    "bed",
    { t: celsius("4.5") },
    "rxInfo",
  ],
  [
    "Zigbee2MQTT",
    { contact: false, battery: 9, last_seen: T, device: { friendlyName: "door", model: "m" } },
    "door",
    { contact: { value: false }, battery: { percent: 9 } },
    "model",
  ],
  [
    "Shelly",
    {
      src: "ht",
      method: "NotifyStatus",
      params: { ts: T / 1000, "temperature:0": { id: 0, tC: 5, tF: 41 }, "switch:1": { id: 1, apower: 7 }, sys: {} },
    },
    "ht",
    { temperature: { ...celsius(5), fahrenheit: 41 }, "switch_1.apower": { watt: 7 } },
    "sys",
  ],
  ["The Things Stack", uplink, "cow", { n: { value: 1 } }, "locations"],
];

test.each(SENSORS)("%s gives its device, time and readings", (_name, body, device, measurement, skipped?) => {
  const plan = planOf(JSON.stringify(body));
  expect(plan.causes.map((cause) => [cause.origin.device, cause.origin.observed_at, cause.measurement])).toEqual([
    [device, T, measurement],
  ]);
  if (skipped) expect(plan.skipped.join()).toContain(`${skipped} (`);
});

const TRACKERS = [
  [uplink, "cow", { n: { value: 1 } }],
  [
    { position: { deviceId: 7, fixTime: ISO, ...place, speed: 3 }, device: { name: "van", phone: "+1 202 555 0100" } },
    "van",
    { speed: { knots: 3 } },
  ],
  [
    {
      locations: [
        {
          type: "Feature",
          geometry: geo,
          properties: { timestamp: ISO, device_id: "ph", speed: -1, battery_level: 0.8 },
        },
      ],
    },
    "ph",
    { battery: { percent: 80 } },
  ],
  [`id=van&location=52.5,13.4&timestamp=${T}`, "van", undefined],
];

test.each(TRACKERS)("a tracker's report is read: %j", (body, device, measurement) => {
  const [cause] = planOf(typeof body === "string" ? body : JSON.stringify(body), {}, GEO_FORMATS).causes;
  expect([cause.geo.geometry ?? cause.geo, cause.origin, cause.measurement]).toEqual([
    geo,
    { device, observed_at: T },
    measurement,
  ]);
});

test("an envelope with any part replaced gives causes or a refusal", () => {
  const bodies = [...SENSORS.map(([, body]) => body), ...TRACKERS.map(([body]) => body)];
  const parts = fc.constantFrom(null, true, -1, 1e300, "", "x", [], [[null]], {}, { toString: 1 });
  fc.assert(
    fc.property(fc.constantFrom(...bodies), fc.nat(16), parts, (body, place, part) => {
      let index = 0;
      const text = JSON.stringify(body, (_key, value) => (index++ === place ? part : value));
      for (const formats of [undefined, GEO_FORMATS]) {
        try {
          planOf(text, { precision: 2 }, formats);
        } catch (error) {
          expect(error, text).toBeInstanceOf(Refusal);
        }
      }
    }),
    { numRuns: 2000 },
  );
});
