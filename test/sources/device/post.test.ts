import { expect, test } from "vitest";
import { startDevices } from "../../support/devices.ts";
import { until } from "../../support/until.ts";

const ORIGIN = "causeway.origin";
const names = { "0x00158D0001": "Freezer" };

test("post: alerts keeps readings and states out of the room, and lets alerts and buttons in", async () => {
  const server = await startDevices({ post: "alerts", alerts: [{ quantity: "leak", is: true }] });
  expect(await server.post("/measurement/shed", { temperature: 4, leak: false })).toMatchObject({
    status: 200,
    body: { ids: [], skipped: ["temperature, leak (post)"] },
  });
  for (const body of [{ leak: true }, { door: "open" }, { action: "single" }])
    await server.post("/measurement/shed", body);
  const room = await server.room();
  expect(room.map(({ body }) => body)).toEqual(["⚠️ shed: leak is true", "shed: action single"]);
  expect(room[0]["ca.uhoreg.merovingian.measurement"]).toEqual({ leak: { value: true } });
});

test("with post: alerts, neither a tracker's alert nor its button says where it is", async () => {
  const server = await startDevices({ post: "alerts", alerts: [{ quantity: "battery", below: 10 }] });
  const where = { lat: 52.52, lon: 13.41, address: "Mill Road", last: { latitude: 52.51 } };
  await server.post("/geo/van", { ...where, battery: 5 });
  await server.post("/geo/van", { ...where, alarm: "sos" });
  const room = await server.room();
  expect(room.map(({ body }) => body)).toEqual(["⚠️ van: battery is 5, below 10", "van: alarm sos"]);
  expect(JSON.stringify(room)).not.toMatch(/52\.5|13\.4|Mill/);
});

const AT = { lat: 52.61234, lon: 13.57891 };

test.each([
  ["a tag", { location: "52.61234,13.57891" }],
  ["tags of their own", { tags: AT }],
  ["a geohash", { ...AT, tags: { cell: "u33ek" } }],
  ["a link", { url: "https://maps.example/?q=52.61234,13.57891" }],
  ["a tracker's raw report", { raw: "$GPGGA,1,5236.7404,N,01334.7346,E", result: "Lat:52.61234" }],
  ["degrees and minutes, or a plus code", { note: "52°36'44\"N", code: "9F4MJH6H+WH" }],
  ["numbers that repeat the position", { ...AT, x: AT.lon, y: AT.lat }],
  ["a pair", { gps: [AT.lat, AT.lon] }],
  ["names in camel case", { posLat: AT.lat, posLng: AT.lon }],
  ["a quantity that a rule watches", { latitude: AT.lat }],
  ["the device's name", { device: "52.61234 13.57891" }],
  ["the event itself", { action: "SOS at 52.61234, 13.57891" }],
])("with post: alerts, coordinates in %s stay out of alerts and buttons", async (_, more) => {
  const alerts = [
    { quantity: "battery", below: 10 },
    { quantity: "latitude", above: 50 },
  ];
  const server = await startDevices({ post: "alerts", alerts });
  await server.post("/measurement/shed", { battery: 5, action: "SOS", ...more });
  const room = JSON.stringify(await server.room());
  expect(room).toMatch(/action SOS.*battery is 5/);
  expect(room).not.toMatch(/52\.6|13\.5|5236\.|52°|u33ek|9F4M/);
});

test("with post: alerts, a room's label, an address on a network and a load are no coordinates", async () => {
  const server = await startDevices({ post: "alerts" });
  const body = { location: "rack 3", ip: "192.168.178.200", load: "0.52, 0.58, 0.59", position: 40, action: "up1" };
  await server.post("/measurement/shed", body);
  expect(await server.bodies()).toEqual([
    "shed (location rack 3): ip 192.168.178.200 · load 0.52, 0.58, 0.59 · position 40 · action up1",
  ]);
});

test("a name is used in words, rules and routes, and the data keeps the id", async () => {
  const alerts = [
    { name: "By name", device: "freezer", quantity: "t", above: 1 },
    { name: "By id", device: "0x00158d*", quantity: "t", above: 1 },
    { name: "Others", device: "!Freezer", quantity: "t", above: 1 },
  ];
  const server = await startDevices({ names, alerts, match: { device: "Freezer", device_id: "0x*" } });
  await server.post("/measurement/shed", { device: "0x00158d0001", t: 2 });
  const room = await server.room();
  expect(room.map(({ body }) => body)).toEqual([
    "Freezer: t 2",
    "⚠️ By name · Freezer: t is 2, above 1",
    "⚠️ By id · Freezer: t is 2, above 1",
  ]);
  for (const content of room) expect(content[ORIGIN]).toMatchObject({ device: "Freezer", device_id: "0x00158d0001" });
});

test("a device that gets a name keeps its open alert, and its silence has the name", async () => {
  const server = await startDevices({ post: "alerts", alerts: [{ quantity: "t", above: 1 }] });
  await server.post("/measurement/shed", { device: "0x00158d0001", t: 2 });
  Object.assign(server.config.sources.shed, { names: new Map([["0x00158d0001", "Freezer"]]), expect_every: 300 });
  await server.restart();
  await server.post(
    "/measurement/shed",
    [3, 0].map((t) => ({ device: "0x00158d0001", t })),
  );
  await until(async () => (await server.bodies()).length >= 3);
  expect(await server.bodies()).toEqual([
    "⚠️ 0x00158d0001: t is 2, above 1",
    "✅ Freezer: t is 0, no longer above 1",
    expect.stringMatching(/^⚠️ Freezer has been silent/),
  ]);
});

test("words round a long fraction, and the data keeps it", async () => {
  const server = await startDevices();
  await server.post("/measurement/shed", '{"load": 95.12345678901234, "drift": 0.000012345, "lat": 52.520066}');
  const [content] = await server.room();
  expect(content.body).toBe("shed: load 95.12 · drift 0.0000123 · lat 52.520066");
  expect(content["ca.uhoreg.merovingian.measurement"].load).toEqual({ value: "95.12345678901234" });
});
