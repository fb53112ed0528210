import { expect, onTestFinished, test, vi } from "vitest";
import { ORIGIN } from "../../support/constants.ts";
import { startDevices } from "../../support/devices.ts";
import { ROOM, startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";

test("a device that goes silent is reported once, and so is its return", async () => {
  const server = await startDevices({ expect_every: "500ms" });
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
  expect(contents.slice(1, 3).map((content) => content[ORIGIN].alert)).toEqual(
    ["firing", "resolved"].map((state) => ({ name: "Device silent", state, labels: { device: "pump" } })),
  );
});

test("restarts that come faster than expect_every don't hide a dead device", async () => {
  const server = await startDevices({ expect_every: "1h" });
  await server.post("/measurement/shed", { device: "pump", on: true });
  const timer = () => server.services.store.driver.first("SELECT due_at, data FROM timers");
  const passTime = (ms) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  for (const excuses of ["1", "2", undefined]) {
    await server.app.close();
    passTime(61 * 60_000);
    await server.start();
    await until(async () => (await timer())?.data === excuses);
  }
  expect(await server.bodies()).toEqual(["pump: on true", "⚠️ pump has been silent for 3 h"]);
});

test("a dead device is reported although Causeway never runs for as long as expect_every", async () => {
  const server = await startDevices({ expect_every: "1h" });
  await server.post("/measurement/shed", { device: "pump", on: true });
  const nextDue = async () => (await server.services.store.driver.first("SELECT due_at FROM timers"))?.due_at;
  onTestFinished(() => vi.useRealTimers());
  for (let restarts = 0; restarts < 6 && (await nextDue()); restarts++) {
    await server.app.close();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 45 * 60_000, shouldAdvanceTime: true });
    await server.start();
    await until(async () => ((await nextDue()) ?? Infinity) > Date.now());
  }
  expect(await server.bodies()).toEqual(["pump: on true", expect.stringContaining("pump has been silent")]);
});

test("a shorter expect_every holds for the devices that were heard before, and is watched during a pause", async () => {
  const server = await startServer({}, { server: { admin_token: "admin" } });
  const { sources, store } = server.services;
  const { secret } = await sources.add("shed", { kind: "measurement", rooms: [ROOM], expect_every: "1d" });
  await server.post("/measurement/shed", { device: "pump", on: true }, { authorization: `Bearer ${secret[0]}` });
  await sources.setPaused("shed", true);
  await sources.change("shed", { expect_every: "300ms" });
  await until(async () => (await store.episodes.open()).length === 1);
  expect(await server.bodies()).toHaveLength(1);

  await sources.setPaused("shed", false);
  await expect.poll(server.bodies, { timeout: 10_000 }).toContainEqual(expect.stringContaining("pump has been silent"));
  expect((await server.admin("GET", "/admin/status")).body.conditions).toMatchObject([
    { source: "shed", subject: "pump", state: "silent", well: false },
  ]);
});

test("a device that died while expect_every was off is reported once it is on again", async () => {
  const server = await startServer({});
  const { sources, store } = server.services;
  const { secret } = await sources.add("shed", { kind: "measurement", rooms: [ROOM], expect_every: "1s" });
  await server.post("/measurement/shed", { device: "pump", on: true }, { authorization: `Bearer ${secret[0]}` });
  await sources.change("shed", { expect_every: null });
  await until(async () => (await store.driver.first("SELECT due_at FROM timers"))?.due_at > Date.now() + 86_400_000);
  await sources.change("shed", { expect_every: "1s" });
  await expect.poll(server.bodies, { timeout: 10_000 }).toContainEqual(expect.stringContaining("pump has been silent"));
});

test("a paused source still hears its devices", async () => {
  const server = await startDevices({ expect_every: "1h" });
  await server.services.sources.setPaused("shed", true);
  await server.post("/measurement/shed", { device: "pump", on: true });
  expect(await server.services.store.driver.all("SELECT key FROM timers")).toEqual([{ key: "heard pump" }]);
  expect(await server.stored()).toEqual([]);
});

test("a silence names its host, and ends when expect_every is removed", async () => {
  const server = await startServer({});
  const { sources } = server.services;
  const { secret } = await sources.add("shed", { kind: "measurement", rooms: [ROOM], expect_every: "300ms" });
  await server.post("/measurement/shed", "disk,device=sda1,host=db1 free=1", { authorization: `Bearer ${secret[0]}` });
  await expect
    .poll(server.bodies, { timeout: 10_000 })
    .toContainEqual(expect.stringMatching(/^⚠️ sda1 \(host db1\) has/));
  await sources.change("shed", { expect_every: null });
  await expect.poll(server.bodies, { timeout: 10_000 }).toContainEqual(expect.stringMatching(/^✅ Device silent is/));
});

test("a deadline that was stored under a device's former name is forgotten when it reports", async () => {
  const server = await startDevices({ expect_every: "1h" });
  const { store } = server.services;
  await store.write((transaction) =>
    transaction.entries("source:van").set("heard ne", { device: "ne", at: Date.now() }),
  );
  await server.post("/geo/van", { _type: "location", lat: 1, lon: 1, tid: "ne" }, { "x-limit-u": "ada" });
  expect([...(await store.entries("source:van").list()).keys()]).toEqual(["heard ada/ne"]);
});
