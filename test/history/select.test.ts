import { expect, test } from "vitest";
import { seriesByRoom } from "../../src/history/select.ts";
import { historyOf, readingSource } from "../support/series.ts";

const HISTORY = historyOf({
  "0x01": { temperature: -18, battery: 90 },
  van: { position: [13.4, 52.52], gps_lat: 52.52, speed: 3 },
});

async function seen(settings: object) {
  const byRoom = await seriesByRoom(HISTORY, readingSource({ names: { "0x01": "Freezer" }, ...settings }));
  return Object.fromEntries(
    [...byRoom].map(([room, all]) => [room, all.map((each) => `${each.device} ${each.quantity}`)]),
  );
}

test("a room sees the devices that the routes send there, by their names", async () => {
  expect(await seen({ routes: [{ match: { device: "freezer" }, rooms: ["!b:x"] }] })).toEqual({
    "!a:x": ["van gps lat", "van position", "van speed"],
    "!b:x": ["Freezer temperature", "Freezer battery"],
  });
});

test("no room sees a device that match leaves out, and a room for alerts sees no readings", async () => {
  expect(await seen({ match: { device: "!van" }, routes: [{ match: { type: "alert" }, rooms: ["!b:x"] }] })).toEqual({
    "!a:x": ["Freezer temperature", "Freezer battery"],
  });
});

test("a room sees only the quantities that fields lets in, also under a new name", async () => {
  expect(await seen({ fields: { temp: "temperature", speed: "speed" } })).toEqual({
    "!a:x": ["Freezer temperature", "van position", "van speed"],
  });
});

test.each(["alerts", "board"])("with post: %s, a room sees no coordinates", async (post) => {
  expect(await seen({ post })).toEqual({ "!a:x": ["Freezer temperature", "Freezer battery", "van speed"] });
});

test("text with coordinates that was kept under post: all is not shown under post: board", async () => {
  const history = historyOf({ bike: { gps: "52.61234,13.57891", mode: "eco" } });
  const shown = (await seriesByRoom(history, readingSource({ post: "board" }))).get("!a:x");
  expect(shown.map(({ quantity }) => quantity)).toEqual(["mode"]);
});

test("a distance is withheld only from a tracker, and a place is named only by a position that is exact enough", async () => {
  const history = historyOf({
    ada: { position: [13.4, 52.521], distance: 110 },
    tank: { distance: 80, latitude: 52.52 },
  });
  const values = async (settings) => {
    const source = readingSource({ post: "board", places: { home: { lat: 52.52, lon: 13.4 } }, ...settings });
    return (await seriesByRoom(history, source)).get("!a:x").map(({ series }) => series.latest);
  };
  expect(await values({})).toEqual([
    { at: 0, value: "near home" },
    { at: 0, value: 80 },
  ]);
  expect(await values({ precision: 2 })).toEqual([{ at: 0, value: 80 }]);
});
