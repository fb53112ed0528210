import { expect, test } from "vitest";
import { requestOf } from "../../src/sources/device/mqtt/read.ts";
import { TOKEN } from "../support/admin.ts";
import { BAD_GATEWAY } from "../support/proxy.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const start = (settings = {}, limits = {}) =>
  startServer({ home: { kind: "measurement", ...settings } }, { server: { admin_token: TOKEN }, limits });

/** The values of the source's first series. */
async function kept({ services: { history } }, source = "home") {
  const [series] = await history.seriesOf(source);
  const stretch = series && (await history.stretchOf(series, { from: 0, to: Infinity }, Infinity));
  return stretch?.points.map(({ mean }) => mean) ?? [];
}

const storedRows = async ({ services: { store } }) =>
  (await store.driver.all("SELECT source FROM history_series UNION ALL SELECT source FROM history_blocks")).length;

test.each([
  { min_interval: "1h" },
  { min_change: 100 },
  { fields: ["other"] },
  { match: { device: "other" } },
  { post: "alerts" },
  { backlog: "latest" },
  { digest: "0 9 1 1 *" },
  { template: "{{ data.t }}", alerts: { t: { above: 1 } } },
])("every reading is kept with %j", async (settings) => {
  const server = await start(settings);
  for (const t of [1, 2, 3]) await server.post("/measurement/home", { t });
  expect(await kept(server)).toEqual([1, 2, 3]);
});

test.each([{}, { alerts: { t: { above: 100 } } }])("a paused source with %j keeps its readings", async (settings) => {
  const server = await start(settings);
  await server.services.sources.setPaused("home", true);
  expect((await server.post("/measurement/home", { t: 1 })).body.ignored).toBe("The source is paused.");
  expect([await kept(server), await server.room()]).toEqual([[1], []]);
});

test("a muted source keeps its readings", async () => {
  const server = await start();
  const since = Date.now();
  await server.services.sources.mute("home", { id: "m", rooms: [ROOM], by: "@a:b", since, until: since + 60_000 });
  await server.post("/measurement/home", { t: 1 });
  expect([await kept(server), await server.room()]).toEqual([[1], []]);
});

test.each([{}, { fields: ["other"] }])("with %j, a request with a key that was seen adds nothing", async (settings) => {
  const server = await start(settings);
  const send = () => server.post("/measurement/home", { t: 1 }, { "idempotency-key": "k" });
  await Promise.all([send(), send()]);
  expect([(await send()).body.duplicate, await kept(server)]).toEqual([true, [1]]);
});

test("a preview, a refused request and a replay add nothing, but replaying a refused request adds it once", async () => {
  const server = await start({ min_change: 1 }, { waiting: 1 });
  server.proxy.fault = () => BAD_GATEWAY;
  const statuses = [];
  for (const t of [1, "1.5", 5]) statuses.push((await server.post("/measurement/home", { t })).status);
  expect((await server.admin("POST", "/admin/sources/home/preview", { t: 9 })).status).toBe(200);
  expect([statuses, await kept(server)]).toEqual([
    [202, 200, 503],
    [1, 1.5],
  ]);

  server.proxy.fault = () => undefined;
  const requests = (await server.admin("GET", "/admin/requests")).body;
  expect(requests).toHaveLength(3);
  for (const { key } of [...requests, ...requests]) {
    await server.room();
    expect((await server.admin("POST", `/admin/requests/${key}/replay`)).status).toBeLessThan(300);
  }
  expect(await kept(server)).toEqual([1, 1.5, 5]);
});

test("a retained MQTT message that was seen before adds nothing", async () => {
  const server = await startServer({ home: { kind: "mqtt", url: "mqtt://127.0.0.1:9", topics: ["#"] } });
  const { intake, sources } = server.services;
  await sources.setPaused("home", true);
  const source = { ...sources.get("home"), paused: false };
  for (const arrival of ["live", "retained", "live"])
    await intake.receive(source, [requestOf("shed/temperature", Buffer.from("7"), arrival)]);
  expect(await kept(server)).toEqual([7, 7]);
});

test("readings are stored without anyone asking, and a clean stop stores the last ones", async () => {
  const server = await start();
  await server.post("/measurement/home", { t: 1 });
  await until(() => storedRows(server));
  await server.post("/measurement/home", { t: 2 });
  await server.restart();
  expect(await kept(server)).toEqual([1, 2]);
});

test("of positions only the latest is stored, after precision", async () => {
  const server = await start({ kind: "geo", precision: 1 });
  for (const place of ["geo:48.8566,2.3522", "geo:52.5201,13.4049"]) {
    await server.post("/geo/home", place);
    await server.services.history.recorder.flush();
  }
  const rows = await server.services.store.driver.all("SELECT details FROM history_series");
  expect(rows.map(({ details }) => JSON.parse(details).latest.geo.coordinates)).toEqual([["13.4", "52.5"]]);
  expect(await storedRows(server)).toBe(1);
});

test("a removed source takes its history along, also what was not stored yet, and history: off deletes it", async () => {
  const server = await startServer({});
  const { sources } = server.services;
  const add = async () => {
    const { secret } = await sources.add("home", { kind: "measurement", rooms: [ROOM] });
    return (t) => server.post("/measurement/home", { t }, { authorization: `Bearer ${secret[0]}` });
  };
  let send = await add();
  await send(1);
  await server.room();
  expect(await kept(server)).toEqual([1]);
  await send(2);
  await sources.remove("home");
  expect(await storedRows(server)).toBe(0);
  send = await add();
  await send(3);
  expect(await kept(server)).toEqual([3]);

  await sources.change("home", { history: "off" });
  await send(4);
  await until(async () => (await storedRows(server)) === 0);
  await sources.change("home", { history: "7d" });
  expect(await kept(server)).toEqual([]);
});

test("a history that can't be written costs no message", async () => {
  const server = await start();
  await server.services.store.driver.run("DROP TABLE history_blocks");
  await server.post("/measurement/home", { t: 1 });
  const [, { status }] = await Promise.all([
    server.services.history.recorder.flush(),
    server.post("/measurement/home", { t: 2 }),
  ]);
  expect([status, (await server.room()).length]).toEqual([202, 2]);
  expect(server.logged.some(([, message]) => message.includes("could not be stored in the history"))).toBe(true);
});
