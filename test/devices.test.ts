import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { GEO, MEASUREMENT, NOTICE, ORIGIN, origin, SECRET } from "./support/constants.ts";
import { startServer } from "./support/server.ts";

const T = 1767225600_000;
const celsius = (value) => ({ celcius: value, celsius: value });
const point = (...coordinates) => ({ type: "Point", coordinates });
const BERLIN = "52.5, 13.4 (https://www.openstreetmap.org/?mlat=52.5&mlon=13.4#map=16/52.5/13.4)";
const WHEN = "2026-01-01 00:00 UTC";
const BASIC = { authorization: `Basic ${btoa(`user:${SECRET}`)}` };
const ACCEPTED = { ids: [expect.any(String)] };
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

function location(body, geo, details = {}, more = {}) {
  return {
    ...NOTICE,
    msgtype: "m.location",
    geo_uri: "geo:52.5,13.4",
    body,
    formatted_body: expect.any(String),
    [GEO]: geo,
    ...origin("van", details),
    ...more,
  };
}

const start = (settings = {}) =>
  startServer({ shed: { kind: "measurement", ...settings }, van: { kind: "geo", ...settings } });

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
    [202, ACCEPTED],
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
    [200, ACCEPTED],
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
    [200, ACCEPTED],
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
    [202, ACCEPTED],
    reading("shed: temperature 21.5 · door open · wifi.rssi -60", {
      temperature: { value: "21.5" },
      door: { value: "open" },
      "wifi.rssi": { value: -60 },
    }),
  ],
  [
    "OwnTracks",
    [
      "POST",
      "/geo/van",
      { _type: "location", lat: 52.5, lon: 13.4, tst: 1767225600, acc: 5, batt: 80, tid: "ph", SSID: "Home" },
      BASIC,
    ],
    [200, []],
    location(
      `ph: ${BERLIN} · accuracy 5 m · battery 80 % · ${WHEN}`,
      point("13.4", "52.5"),
      { device: "ph", observed_at: T },
      { [MEASUREMENT]: { accuracy: { m: 5 }, battery: { percent: 80 } } },
    ),
  ],
  [
    "OsmAnd",
    ["GET", `/geo/van/${SECRET}?lat=52.5&lon=13.4&timestamp=${T}&id=a`],
    [200, ACCEPTED],
    location(`a: ${BERLIN} · ${WHEN}`, point("13.4", "52.5"), { device: "a", observed_at: T }),
  ],
  [
    "Traccar",
    [
      "POST",
      "/geo/van",
      {
        device_id: "a",
        location: { timestamp: "2026-01-01T00:00:00Z", coords: { latitude: 52.5, longitude: 13.4, speed: -1 } },
      },
      BASIC,
    ],
    [200, ACCEPTED],
    location(`a: ${BERLIN} · ${WHEN}`, point("13.4", "52.5"), { device: "a", observed_at: T }),
  ],
  [
    "Overland",
    [
      "POST",
      "/geo/van",
      { locations: [{ type: "Feature", geometry: point(13.4, 52.5), properties: { device_id: "a", wifi: "Home" } }] },
      BASIC,
    ],
    [200, { result: "ok" }],
    location(
      `a: ${BERLIN}`,
      { type: "Feature", geometry: point("13.4", "52.5"), properties: { device_id: "a" } },
      { device: "a" },
    ),
  ],
  [
    "a script with lat and lng",
    ["POST", "/geo/van", { Lat: "52,5", LNG: 13.4 }, BASIC],
    [202, ACCEPTED],
    location(`van: ${BERLIN}`, point("13.4", "52.5")),
  ],
  [
    "a geo: URI",
    ["POST", "/geo/van", "GEO:52.5,13.4\r\n", BASIC],
    [202, ACCEPTED],
    location(`van: ${BERLIN}`, point("13.4", "52.5")),
  ],
])("%s gets its reply, and its event is whole", async (_name, request, reply, event) => {
  const server = await start();
  const { status, body } = await server.request(...request);
  expect([status, body]).toEqual(reply);
  expect(await server.room()).toEqual([event]);
});

test.each([
  ["POST", "/query?q=CREATE+DATABASE+shed", undefined, 200, { results: [{ statement_id: 0 }] }],
  ["GET", "/ping", undefined, 204, ""],
  ["GET", "/ping?verbose=true", undefined, 200, { version: expect.any(String) }],
  ["GET", "/health", undefined, 200, expect.objectContaining({ status: "pass" })],
  ["POST", `/geo/van/${SECRET}`, "", 200, []],
  ["POST", `/geo/van/${SECRET}`, { _type: "lwt" }, 200, []],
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
    `${AIR}\n# note\n\nair temp=4,5`,
    422,
    { error: "invalid", message: expect.stringMatching(/^Line 4: /) },
  ],
  [
    "POST",
    `/measurement/shed/${SECRET}`,
    '{"a": 1}\n{"a": 2,}',
    400,
    { error: "bad_request", message: expect.stringMatching(/^Line 2: /) },
  ],
  [
    "POST",
    `/geo/van/${SECRET}`,
    point(35.7, 139.7),
    422,
    { error: "invalid", message: expect.stringContaining("swapped") },
  ],
  [
    "POST",
    `/geo/van/${SECRET}`,
    { lat: 139.7, lon: 35.7 },
    422,
    { error: "invalid", message: expect.stringContaining("swapped") },
  ],
  [
    "POST",
    `/geo/van/${SECRET}`,
    {
      type: "Polygon",
      coordinates: [
        [
          [0, 0],
          [1, 0],
          [1, 1],
          [0, 1],
        ],
      ],
    },
    422,
    { error: "invalid", message: expect.stringContaining("must end at") },
  ],
])("%s %s (%j) stores nothing and gets %i", async (method, url, sent, status, body) => {
  const server = await start();
  expect(await server.request(method, url, sent)).toMatchObject({ status, body });
  expect(await server.stored()).toEqual([]);
});

test("fields choose and rename, units name, convert adds, and precision blurs", async () => {
  const server = await start({
    fields: { temp: "temperature", p: "pressure" },
    units: { temperature: "°C" },
    convert: { temperature: "F", pressure: ["mmHg", "inHg"] },
    precision: 1,
  });
  await server.post("/measurement/shed", { Temp: 21.5, p: "101.3 kPa", other: 1, lat: 52.55, lon: -13.449 });
  expect((await server.post("/measurement/shed", { other: 1 })).body.skipped).toEqual(["other (fields)"]);
  const [content] = await server.room();
  expect(content[MEASUREMENT]).toEqual({
    temperature: { ...celsius("21.5"), fahrenheit: "70.7" },
    pressure: { kpa: "101.3", mmHg: 760, inHg: "29.91" },
  });
  expect(content[GEO]).toEqual(point("-13.4", "52.6"));
  expect(JSON.stringify(content)).not.toMatch(/52\.55|13\.449/);
});

test.each([
  [{ min_interval: "1m" }, "measurement/shed", [0, 59, 60].map((second) => ({ t: 1, time: T / 1000 + second }))],
  [{ min_change: { t: 0.1 } }, "measurement/shed", [20.2, 20.29, 20.3].map((t, noise) => ({ t, noise }))],
  [{ min_distance: "100m" }, "geo/van", [0, 0.0008, 0.001].map((lat) => ({ lat, lon: 0 }))],
])(
  "%j skips the second of three reports, across a restart, and for that device only",
  async (settings, path, [first, second, third]) => {
    const server = await start(settings);
    expect((await server.post(`/${path}`, first)).status).toBe(202);
    await server.restart();
    expect(await server.post(`/${path}`, second)).toMatchObject({
      status: 200,
      body: { ids: [], skipped: [expect.stringContaining(Object.keys(settings)[0])] },
    });
    expect((await server.post(`/${path}`, { ...second, device: "other" })).status).toBe(202);
    expect((await server.post(`/${path}`, third)).status).toBe(202);
  },
);

test("an alert posts once on crossing and once on recovery, whatever the filters say", async () => {
  const server = await start({
    min_interval: "1h",
    backlog: "latest",
    alerts: [{ quantity: "temperature", above: 30, unit: "celsius", notify: "@ada:example.org" }],
  });
  for (const fahrenheit of [70, 90, 95, "restart", 91, 86, 80])
    await (fahrenheit === "restart"
      ? server.restart()
      : server.post("/measurement/shed", { temperature: { fahrenheit } }));
  const contents = await server.room();
  expect(contents.map(({ body }) => body)).toEqual([
    "shed: temperature 70 °F",
    "⚠️ shed: temperature is 32 °C, above 30 °C @ada:example.org",
    "✅ shed: temperature is 30 °C, no longer above 30 °C @ada:example.org",
  ]);
  expect(contents[1]).toMatchObject({
    "m.mentions": { user_ids: ["@ada:example.org"] },
    [MEASUREMENT]: { temperature: { fahrenheit: 90 } },
  });
});

test("a device that goes silent is reported once, and so is its return", async () => {
  const server = await start({ expect_every: "500ms" });
  await server.post("/measurement/shed", { device: "pump", on: true });
  await expect.poll(server.bodies, { timeout: 10_000 }).toHaveLength(2);
  await server.restart();
  await server.post("/measurement/shed", { device: "pump", on: false });
  const contents = (await server.room()).slice(0, 4);
  expect(contents.map(({ body }) => body.replace(/\d+ s/, "…"))).toEqual([
    "pump: on true",
    "⚠️ pump has been silent for …",
    "✅ pump is back after …",
    "pump: on false",
  ]);
  expect(contents[1][ORIGIN].device).toBe("pump");
});
