import { createHmac } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { readCauses } from "../../../src/index.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { multipart } from "../../support/multipart.ts";
import { startServer } from "../../support/server.ts";

const [START, END] = ["2026-01-01T10:00:00.123456789Z", "2026-01-01T10:25:00Z"];

const alert = (instance, status = "firing", more = {}) => ({
  status,
  labels: { alertname: "DiskFull", instance, job: "node", severity: "page" },
  annotations: {
    summary: `${instance} is <full>`,
    description: "Nothing can be written.",
    runbook_url: "https://wiki.example.org/disk",
  },
  startsAt: START,
  endsAt: status === "firing" ? "0001-01-01T00:00:00Z" : END,
  generatorURL: "https://prometheus.example.org/graph",
  fingerprint: `f-${instance}`,
  ...more,
});
const group = (alerts, more = {}) => ({
  version: "4",
  groupKey: "{}",
  externalURL: "https://am.example.org",
  alerts,
  ...more,
});

async function start(settings = {}, others?) {
  const server = await startServer({ ops: { kind: "message", ...settings } }, others);
  const send = (...alerts) => server.post("/message/ops", group(alerts));
  const states = async () =>
    (await server.room())
      .flatMap(readCauses)
      .map(({ origin }) => `${origin.alert.labels.instance} ${origin.alert.state}`);
  return { server, send, states };
}

function passTime(ms) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
}

test("an alert shows what tells it from its neighbours, rings, and is edited by its end", async () => {
  const { server, send } = await start({ notify: "room", follow_ups: "edit" });
  await send(alert("db1"), alert("db2"));
  await send(alert("db1", "resolved"), alert("db2"));
  const [first, , end, other] = await server.room();
  const silence = encodeURIComponent('{alertname="DiskFull",instance="db1",job="node",severity="page"}');
  expect(first).toMatchObject({
    msgtype: "m.text",
    body: `🔥 DiskFull (page): db1 is <full>\ninstance=db1\nRunbook (https://wiki.example.org/disk) · Graph (https://prometheus.example.org/graph) · Silence (https://am.example.org/#/silences/new?filter=${silence})\nNothing can be written.`,
    formatted_body: expect.stringContaining("db1 is &lt;full&gt;"),
    [ORIGIN]: {
      urgent: true,
      alert: { name: "DiskFull", state: "firing", severity: "page", labels: alert("db1").labels },
    },
  });
  expect([end["m.relates_to"].event_id, end.msgtype, other]).toEqual(["$event0", "m.notice", undefined]);
  expect(end["m.new_content"].body).toMatch(/^✅ DiskFull \(page\) is resolved after 25 min: db1/);
});

test("repeats and a second Alertmanager post nothing, across restarts, but a new episode does", async () => {
  const { server, send, states } = await start();
  const later = { startsAt: "2026-01-01T11:00:00Z" };
  for (const each of [
    alert("a"),
    alert("a"),
    alert("a", "firing", { startsAt: "2026-01-01T10:00:09Z" }),
    alert("a", "resolved"),
  ])
    await send(each);
  await server.restart();
  for (const each of [
    alert("a"),
    alert("a", "resolved"),
    alert("a", "firing", later),
    alert("a", "resolved"),
    alert("a", "firing", later),
  ])
    await send(each);
  expect(await states()).toEqual(["a firing", "a resolved", "a firing"]);
  expect((await send(alert("a", "firing", later))).body).toEqual({ ids: [], ignored: "No alert has changed." });
});

test("with remind_every, a repeat is posted once that time has passed", async () => {
  const { server, send } = await start({ remind_every: "1h" });
  for (const ms of [0, 59 * 60_000, 2 * 60_000, 0]) {
    passTime(ms);
    await send(alert("a"));
  }
  expect(await server.bodies()).toEqual([
    expect.stringMatching(/^🔥 DiskFull \(page\): /),
    expect.stringContaining("is still firing after"),
  ]);
});

test("a storm of 500 is a few messages and rings once, and so is its end without ringing", async () => {
  const { server, send, states } = await start({ notify: "room", follow_ups: "thread" });
  const names = Array.from({ length: 500 }, (_, index) => `host${index}`);
  await send(...names.map((name) => alert(name)));
  const firing = await server.room();
  await send(...names.map((name) => alert(name, "resolved")));
  const all = await server.room();
  expect([firing.length <= 8, all.length <= 16, all.filter(({ msgtype }) => msgtype === "m.text").length]).toEqual([
    true,
    true,
    1,
  ]);
  expect(all[firing.length]["m.relates_to"].event_id).toBe("$event0");
  expect(await states()).toEqual(["firing", "resolved"].flatMap((state) => names.map((name) => `${name} ${state}`)));
});

test("a storm that comes alert by alert stops ringing after ten", async () => {
  const { server, send } = await start({ notify: "room" });
  for (let index = 0; index < 30; index++) await send(alert(`host${index}`));
  expect((await server.room()).filter(({ msgtype }) => msgtype === "m.text")).toHaveLength(10);
});

test("Grafana's signature proves the secret, and its links are its own", async () => {
  const { server } = await start();
  const body = JSON.stringify(
    group([alert("a", "firing", { panelURL: "https://g.example.org/p", silenceURL: "https://g.example.org/s" })], {
      orgId: 1,
      title: "T",
      message: "M",
      truncatedAlerts: 2,
    }),
  );
  const signed = (secret) => ({
    "x-my-timestamp": "17",
    "x-grafana-alerting-signature": createHmac("sha256", secret).update(`17:${body}`).digest("hex"),
  });
  const statuses = [];
  for (const secret of ["wrong", SECRET])
    statuses.push((await server.request("POST", "/message/ops", body, signed(secret))).status);
  expect([statuses, await server.bodies()]).toEqual([
    [401, 202],
    [
      expect.stringContaining("Graph (https://g.example.org/p) · Silence (https://g.example.org/s)"),
      "The monitor left out 2 more alerts of this group.",
    ],
  ]);
});

test("Uptime Kuma goes down and up once each, and none of its passwords is shown", async () => {
  const { server } = await start({}, { server: { admin_token: "admin" } });
  const monitor = {
    id: 3,
    name: "Shop",
    url: "https://me:pw-one@shop.example.org/?key=pw-two",
    mqttPassword: "pw-three",
  };
  const beat = (status, minute) => ({
    monitor,
    msg: "",
    heartbeat: { status, time: `2026-01-01 10:${minute}:00.000`, msg: "Login pw-three or pw-one" },
  });
  const conditions = async () => (await server.admin("GET", "/admin/status")).body.conditions;
  for (const body of [beat(2, 10), beat(0, 11), beat(0, 15)]) await server.post("/message/ops", body);
  expect(await conditions()).toEqual([
    {
      source: "ops",
      kind: "message",
      subject: "Shop",
      state: "firing",
      well: false,
      since: Date.UTC(2026, 0, 1, 10, 11),
    },
  ]);
  await server.post("/message/ops", ...(await multipart({ data: JSON.stringify(beat(1, 20)) })));
  await server.post("/message/ops", { heartbeat: null, monitor: null, msg: "Testing" });
  const rest = "Login [hidden] or [hidden]\nOpen (https://shop.example.org/)";
  expect(await server.bodies()).toEqual([`🔥 Shop: ${rest}`, `✅ Shop is resolved after 9 min: ${rest}`, "Testing"]);
  expect([JSON.stringify(await server.room()).includes("pw-"), await conditions()]).toEqual([false, []]);
});
