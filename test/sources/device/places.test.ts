import fc from "fast-check";
import { expect, test } from "vitest";
import { sideOf } from "../../../src/sources/device/places.ts";
import { point, startDevices } from "../../support/devices.ts";

const GEO = "ca.uhoreg.merovingian.geo";
const places = { home: { lat: 52.52, lon: 13.4, radius: "150m" }, work: { lat: 52.6, lon: 13.4 } };
const north = (metres) => Number((52.52 + metres / 111_195).toFixed(6));
const AT_WORK = 8896;
const fix = (metres, more = {}) => ({ device: "ada", lat: north(metres), lon: 13.4, ...more });
const transition = (event, desc, metres) => ({
  _type: "transition",
  topic: "owntracks/ada/phone/event",
  event,
  desc,
  lat: north(metres),
  lon: 13.4,
});

async function walk(fixes, settings = {}) {
  const server = await startDevices({ post: "alerts", places, ...settings });
  for (const each of fixes) await server.post("/geo/van", typeof each === "number" ? fix(each) : each);
  return server;
}

test("leaving and arriving are announced once each, across a restart, and without coordinates", async () => {
  const server = await walk([0, 20, 2000]);
  await server.restart();
  for (const metres of [3000, AT_WORK, 0]) await server.post("/geo/van", fix(metres));
  const room = await server.room();
  expect(room.map(({ body }) => body)).toEqual([
    "ada left home",
    "ada arrived at work",
    "ada left work",
    "ada arrived at home",
  ]);
  expect(room[0]["causeway.origin"]).toMatchObject({ device: "ada", place: { name: "home", event: "leave" } });
  expect(JSON.stringify(room)).not.toMatch(/52\.[56]|13\.4|merovingian\.geo/);
});

test("a region that is named by its coordinates is called a place", async () => {
  const server = await walk([transition("enter", "52.61234, 13.57891", 5000)]);
  expect(await server.bodies()).toEqual(["ada arrived at a place"]);
});

test.each([
  ["jitter at the edge", [0, 140, 160, 145, 190, 149]],
  ["jitter from the first fix on", [160, 140, 170, 130]],
  ["a poor fix far away", [0, fix(2500, { accuracy: 1500 }), fix(900, { acc: "0.5 km" }), 0]],
  ["a poor fix that covers home", [2000, fix(10, { gps_accuracy: 800 }), 2000]],
  ["a fix that may still be inside", [0, fix(260, { accuracy: 90 })]],
  ["a tracker without a fix", [0, { device: "ada", lat: 0, lon: 0 }]],
  ["a fix that comes late", [0, fix(2000, { time: "2026-01-01T00:00:00Z" })]],
  ["another device", [0, fix(2000, { device: "bob" })]],
])("%s announces nothing", async (_name, fixes) => {
  expect(await (await walk(fixes)).bodies()).toEqual([]);
});

test("no two fixes that could be of one spot lie on different sides", () => {
  const metres = fc.double({ min: 0, max: 3000, noNaN: true });
  fc.assert(
    fc.property(fc.integer({ min: 10, max: 2000 }), metres, fc.integer({ min: 0, max: 500 }), (radius, spot, off) => {
      const place = { lat: 52.52, lon: 13.4, radius };
      const sides = [Math.max(0, spot - off / 2 - 20), spot + off / 2 + 20].map((each) =>
        sideOf(place, [13.4, north(each)], off),
      );
      expect(sides).not.toEqual(["inside", "outside"]);
    }),
  );
});

test("with post: all, a place is judged exactly, passes the filters, and has the rounded position", async () => {
  const server = await walk([0, 400], { post: "all", precision: 1, min_interval: "1h", names: { ADA: "Ada" } });
  const [, left, ...more] = await server.room();
  expect([left.body, left[GEO], more]).toEqual(["Ada left home", point("13.4", "52.5"), []]);
});

test("a place that is moved starts afresh", async () => {
  const server = await walk([0]);
  server.config.sources.van.places[0].lat = 10;
  await server.restart();
  await server.post("/geo/van", fix(0));
  expect(await server.bodies()).toEqual([]);
});

test("OwnTracks' own transition is said in words, whatever the filters and the precision", async () => {
  const here = { _type: "location", topic: "owntracks/ada/phone", lat: 52.52, lon: 13.4 };
  const settings = { post: "all", places: undefined, min_distance: "200m", precision: 3, locations: "notice" };
  const server = await walk([here, transition("leave", "Home", 60), transition("enter", "Mill Road 5", 70)], settings);
  const [, left, arrived] = await server.room();
  expect([left.body, arrived.body]).toEqual(["ada left Home", "ada arrived at a place"]);
  expect(left).toMatchObject({
    [GEO]: point("13.4", "52.521"),
    "ca.uhoreg.merovingian.measurement": { event: { value: "leave" } },
    "causeway.origin": { device: "ada/phone", place: { name: "Home", event: "leave" } },
  });
});

test("a transition at one of the source's places is announced once", async () => {
  const further = { _type: "location", topic: "owntracks/ada/phone", lat: north(2000), lon: 13.4 };
  const server = await walk([transition("leave", "Home", 160), further, transition("leave", "Home", 2000)]);
  expect(await server.bodies()).toEqual(["ada left home"]);
});

test("a route can pick a place", async () => {
  const server = await walk([0, AT_WORK], { match: { place: "work", action: "enter" } });
  expect(await server.bodies()).toEqual(["ada arrived at work"]);
});
