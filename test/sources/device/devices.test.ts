import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { GEO, MEASUREMENT, NOTICE, origin, SECRET } from "../../support/constants.ts";
import {
  ACCEPTED,
  BASIC,
  BERLIN,
  celsius,
  expectNothingStored,
  expectWholeEvent,
  point,
  T,
  WHEN,
} from "../../support/devices.ts";

const AIR = "air,room=shed\\ 1 temp=4.5,count=3i 1767225600000000000";
const airEvent = reading(
  `shed (room shed 1, group air): temp 4.5 · count 3 · ${WHEN}`,
  { temp: { value: "4.5" }, count: { value: 3 } },
  { observed_at: T, tags: { room: "shed 1", group: "air" } },
);

function reading(body, measurement, details = {}, more = {}) {
  return {
    ...NOTICE,
    body,
    formatted_body: expect.any(String),
    [MEASUREMENT]: measurement,
    ...origin("shed", details),
    ...more,
  };
}

test.each([
  [
    "SenML",
    ["POST", "/measurement/shed", '[{"bn":"shed/","bt":1767225600,"n":"temp","u":"Cel","v":4.5}]', BASIC],
    [202, ACCEPTED],
    reading(`shed: temp 4.5 °C · ${WHEN}`, { temp: celsius("4.5") }, { device: "shed", observed_at: T }),
  ],
  [
    "Telegraf v1",
    ["POST", `/write?db=shed&u=x&p=${SECRET}`, gzipSync(AIR), { "content-encoding": "gzip" }],
    [204, ""],
    airEvent,
  ],
  [
    "Telegraf v2",
    ["POST", "/api/v2/write?bucket=shed&precision=s", AIR.slice(0, -9), { authorization: `Token ${SECRET}` }],
    [204, ""],
    airEvent,
  ],
  [
    "Tasmota in Influx mode",
    [
      "POST",
      "/write?db=shed",
      "temperature,device=t1,sensor=am2301 value=4.5\nhumidity,device=t1,sensor=am2301 value=80\n",
      BASIC,
    ],
    [204, ""],
    reading(
      "t1 (sensor am2301): temperature 4.5 · humidity 80",
      { temperature: { value: "4.5" }, humidity: { value: 80 } },
      { device: "t1", tags: { sensor: "am2301" } },
    ),
  ],
  [
    "Tasmota's JSON",
    [
      "POST",
      "/measurement/shed",
      '{"Time":"2026-01-01T00:00:00","AM2301":{"Temperature":4.5,"Humidity":80},"DS18B20":{"Id":"0A","Temperature":3.0},"TempUnit":"C"}',
      BASIC,
    ],
    [202, { ...ACCEPTED, skipped: [expect.stringContaining("timezone"), "DS18B20.Id (not a reading)"] }],
    reading(
      "shed (group AM2301, DS18B20): AM2301.temperature 4.5 °C · humidity 80 % · DS18B20.temperature 3.0 °C",
      { "AM2301.temperature": celsius("4.5"), humidity: { percent: 80 }, "DS18B20.temperature": celsius("3.0") },
      { tags: { group: "AM2301, DS18B20" } },
    ),
  ],
  [
    "Ecowitt",
    [
      "POST",
      `/measurement/shed/${SECRET}/`,
      "PASSKEY=A1&stationtype=GW&dateutc=2026-01-01+00:00:00&tempf=40.1&humidity=80&baromrelin=29.921&rainratein=0.000",
    ],
    [200, { ...ACCEPTED, skipped: ["passkey (a credential or a Wi-Fi name)"] }],
    reading(
      `shed: temperature 40.1 °F · humidity 80 % · pressure 29.921 inHg · rain rate 0.000 in/h · ${WHEN}`,
      {
        temperature: { fahrenheit: "40.1" },
        humidity: { percent: 80 },
        pressure: { inHg: "29.921" },
        rain_rate: { "in/h": "0.000" },
      },
      { observed_at: T },
    ),
  ],
  [
    "Weather Underground",
    [
      "GET",
      `/weatherstation/updateweatherstation.php?ID=shed&PASSWORD=${SECRET}&dateutc=now&tempf=40.1&dewptf=-9999&UV=2&action=updateraw`,
    ],
    [200, "success"],
    reading("shed: temperature 40.1 °F · uv 2", { temperature: { fahrenheit: "40.1" }, uv: { value: 2 } }),
  ],
  [
    "The Things Stack",
    [
      "POST",
      "/measurement/shed",
      {
        end_device_ids: { device_id: "node" },
        received_at: "2026-01-01T00:00:00.000123456Z",
        uplink_message: {
          decoded_payload: { level: 4.5 },
          rx_metadata: [{ location: { latitude: 1, longitude: 1 } }],
          locations: { user: { latitude: 52.5, longitude: 13.4 } },
        },
      },
      BASIC,
    ],
    [200, { ...ACCEPTED, skipped: ["rx_metadata (the network's)"] }],
    reading(
      `node: level 4.5 · ${WHEN} · at ${BERLIN}`,
      { level: { value: "4.5" } },
      { device: "node", observed_at: T },
      { [GEO]: point("13.4", "52.5") },
    ),
  ],
  [
    "Shelly",
    ["GET", `/measurement/shed/${SECRET}?hum=80&temp=4.5&id=shellyht-X`],
    [202, ACCEPTED],
    reading("shellyht-X: hum 80 · temp 4.5", { hum: { value: 80 }, temp: { value: "4.5" } }, { device: "shellyht-X" }),
  ],
  [
    "Home Assistant",
    [
      "POST",
      "/measurement/shed",
      {
        temperature: "21.5",
        humidity: "unavailable",
        co2: "unknown",
        door: "open",
        wifi: { ssid: "Home", rssi: -60 },
        api_key: "k",
        note: SECRET,
      },
      BASIC,
    ],
    [
      202,
      {
        ...ACCEPTED,
        skipped: [
          "humidity (no value)",
          "co2 (no value)",
          ...["wifi.ssid", "api_key", "note"].map((name) => `${name} (a credential or a Wi-Fi name)`),
        ],
      },
    ],
    reading("shed: temperature 21.5 · door open · wifi.rssi -60", {
      temperature: { value: "21.5" },
      door: { value: "open" },
      "wifi.rssi": { value: -60 },
    }),
  ],
])("%s gets its reply, and its event is whole", (_name, request, reply, event) =>
  expectWholeEvent(request, reply, event),
);

test.each([
  ["POST", "/query?q=CREATE+DATABASE+shed", undefined, 200, { results: [{ statement_id: 0 }] }],
  ["GET", "/ready", undefined, 200, { status: "ready", started: expect.any(String), up: expect.any(String) }],
  ["GET", "/ping", undefined, 204, ""],
  ["GET", "/ping?verbose=true", undefined, 200, { version: expect.any(String) }],
  ["GET", "/health", undefined, 200, expect.objectContaining({ status: "pass" })],
  [
    "POST",
    `/measurement/shed/${SECRET}`,
    { temperature: null },
    200,
    { ids: [], ignored: expect.stringContaining("no readings") },
  ],
  ["POST", "/write?db=shed&p=wrong", AIR, 401, expect.anything()],
  [
    "POST",
    `/write?db=shed&p=${SECRET}`,
    "# note\n\nair temp=4,5",
    422,
    { error: "invalid", message: expect.stringMatching(/^Line 3: /) },
  ],
  [
    "POST",
    `/measurement/shed/${SECRET}`,
    '{"a": 1}\n{"a": 2,}',
    400,
    { error: "bad_request", message: expect.stringMatching(/^Line 2: /) },
  ],
])("%s %s (%j) stores nothing and gets %i", expectNothingStored);
