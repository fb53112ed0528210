import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { Draft } from "../../../src/pipeline/draft.ts";
import { measurement } from "../../../src/sources/device/measurement.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { startDevices, T } from "../../support/devices.ts";

const FILTERS = { min_interval: "1h", min_change: 100, min_distance: "1km" };
const PLACE = { lat: 52.5, lon: 13.4 };

/** How many messages each body makes. Some senders get the same answer either way. */
async function posted(server, path, bodies) {
  const counts = [];
  for (const body of bodies) {
    const before = (await server.stored()).length;
    expect((await server.post(path, body)).status).toBeLessThan(300);
    counts.push((await server.stored()).length - before);
  }
  return counts;
}

test.each([
  ["water_leak", false, true],
  ["POWER", "OFF", "ON"],
  ["door", "closed", "open"],
  ["washer", "rinsing", "all done"],
  ["motion", 0, 1],
  ["battery_ok", 1, 0],
  ["error", "E0", "E4"],
  ["load", 5, "overload"],
])("each change of %s between %j and %j passes every filter, and a repeat does not", async (name, one, other) => {
  const server = await startDevices(FILTERS);
  const bodies = [one, one, other, other, one].map((value) => ({ ...PLACE, t: 20, [name]: value }));
  for (const path of ["/measurement/shed", "/geo/van"])
    expect(await posted(server, path, bodies)).toEqual([1, 0, 1, 0, 1]);
});

test.each([{ action: "single" }, { Button1: { Action: "DOUBLE" }, t: 1 }, { event: "enter" }, { alarm: "sos" }])(
  "%j is posted each time",
  async (event) => {
    const server = await startDevices(FILTERS);
    expect(await posted(server, "/measurement/shed", [event, event])).toEqual([1, 1]);
  },
);

test.each([
  [{ watts: 0 }, { watts: 1 }],
  [{ uptime: "0T01:00:00" }, { uptime: "0T01:05:00" }],
  [{ wind: "NNE" }, { wind: "NE" }],
  [{ event: "reading", button: 0 }, { event: "reading" }],
  [{ hvac_action: "heating" }, { hvac_action: "heating" }],
  [
    { device: "plug", rssi: -60, channel: 1 },
    { device: "plug", rssi: -60, channel: 6 },
  ],
])("%j and then %j is noise", async (one, other) => {
  const server = await startDevices({ min_interval: "1h" });
  expect(await posted(server, "/measurement/shed", [one, other])).toEqual([1, 0]);
});

test("a region that is entered is posted, whatever fields leaves of it", async () => {
  const server = await startDevices({ ...FILTERS, fields: ["battery"] });
  const location = { _type: "location", ...PLACE, tid: "ap" };
  const transition = { ...location, _type: "transition", event: "enter", desc: "School" };
  expect(await posted(server, "/geo/van", [location, transition, location])).toEqual([1, 1, 0]);
});

test("with backlog: latest, changes and events are marked so that nothing replaces them", async () => {
  const { sources, limits } = parseConfig({
    matrix: { homeserver: "http://127.0.0.1", access_token: "t" },
    sources: { shed: { kind: "measurement", secret: SECRET, rooms: "#a:b", backlog: "latest" } },
  });
  const bodies = [{ leak: false }, { leak: false }, { leak: true }, { leak: true }, { t: 1 }, { action: "hold" }];
  const bytes = Buffer.from(JSON.stringify(bodies.map((body, index) => ({ ...body, time: T + index }))));
  const { facts } = measurement.read({ bytes, headers: {}, query: {} }, sources.shed, limits);
  const { causes } = await measurement.decide(facts, sources.shed, new Draft("shed"));
  expect(causes.map(({ labels }) => labels?.event === "true")).toEqual([true, false, true, false, false, true]);
});

const uplink = { uplink_message: { decoded_payload: { t: 1 } } };
const fix = { fixTime: T, latitude: 1, longitude: 1, speed: 1 };
const point = { type: "Feature", geometry: { type: "Point", coordinates: [1, 1] } };

test.each([
  ["rtl_433's channels", "measurement", (n) => ({ model: "Prologue-TH", id: 5, channel: n, t: 1 })],
  ["rtl_433's models", "measurement", (n) => ({ model: `Model${n}`, id: 5, t: 1 })],
  ["Telegraf's hosts", "measurement", (n) => `disk,device=sda1,host=h${n} t=1`],
  ["sensors behind one device", "measurement", (n) => ({ device: "hub", sensor_id: n, t: 1 })],
  ["addresses", "measurement", (n) => ({ mac: `aa:bb:0${n}`, data: { t: 1 } })],
  ["rooms with numbers", "measurement", (n) => `room,t\n10${n},1`],
  ["rooms with names", "measurement", (n) => ({ room: `hall ${n}`, t: 1 })],
  ["weather stations", "measurement", (n) => `PASSKEY=ABC${n}&stationtype=GW&tempf=50`],
  [
    "ChirpStack's devices",
    "measurement",
    (n) => ({ deviceInfo: { deviceName: "a", devEui: `0${n}` }, object: { t: 1 } }),
  ],
  [
    "The Things Stack's applications",
    "measurement",
    (n) => ({ end_device_ids: { device_id: "a", application_ids: { application_id: `app${n}` } }, ...uplink }),
  ],
  ["Traccar's devices", "geo", (n) => ({ position: { deviceId: n, ...fix }, device: { name: "Van" } })],
  ["names that precision withholds", "geo", (n) => ({ name: `Van ${n}`, ...PLACE })],
])("%s are told apart by the filters and by expect_every", async (_name, kind, report) => {
  const server = await startDevices({
    min_interval: "1h",
    expect_every: "1h",
    precision: kind === "geo" ? 2 : undefined,
  });
  const path = kind === "geo" ? "/geo/van" : "/measurement/shed";
  expect(await posted(server, path, [1, 2, 1, 2].map(report))).toEqual([1, 1, 0, 0]);
  expect(await server.services.store.driver.all("SELECT key FROM timers")).toHaveLength(2);
});

test("GeoJSON features with different names are told apart", async () => {
  const server = await startDevices(FILTERS);
  const features = ["a", "b", "a"].map((name) => ({ ...point, properties: { name } }));
  expect(await posted(server, "/geo/van", features)).toEqual([1, 1, 0]);
});

test("a channel stays a reading, is a tag too, and is said once", async () => {
  const server = await startDevices();
  await server.post("/measurement/shed", { model: "Nexus", id: 5, channel: 3, t: 1 });
  expect(await server.room()).toMatchObject([
    { body: "5 (model Nexus): channel 3 · t 1", [ORIGIN]: { device: "5", tags: { model: "Nexus", channel: "3" } } },
  ]);
});

test("OwnTracks' user and device come from its headers or its query, unless the body has a topic", async () => {
  const server = await startDevices(FILTERS);
  const location = { _type: "location", ...PLACE, tid: "ne" };
  const named = (user) => ({ "x-limit-u": user, "x-limit-d": "phone" });
  await server.post("/geo/van", location, named("ada"));
  await server.post("/geo/van?u=grace&d=phone", location);
  await server.post("/geo/van", { ...location, topic: "owntracks/bob/tablet" }, named("ada"));
  expect((await server.room()).map((content) => [content[ORIGIN].device, content[ORIGIN].tags])).toEqual([
    ["ada/phone", { tid: "ne" }],
    ["grace/phone", { tid: "ne" }],
    ["bob/tablet", undefined],
  ]);
});

test("backlog: latest replaces a repeat, and neither a change of state nor another station's reading", async () => {
  const server = await startDevices({ backlog: "latest" });
  server.proxy.fault = () => "cut";
  await server.post("/measurement/shed", { first: 1 });
  for (const leak of [false, true, true, false, false]) await server.post("/measurement/shed", { leak });
  for (const n of [1, 2]) await server.post("/measurement/shed", `PASSKEY=ABC${n}&stationtype=GW&uv=${n}`);
  server.proxy.fault = () => undefined;
  await server.restart();
  expect(await server.bodies()).toEqual(
    ["first 1", "leak false", "leak true", "leak false", "leak false", "uv 1", "uv 2"].map((text) => `shed: ${text}`),
  );
});
