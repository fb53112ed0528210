import { expect, test } from "vitest";
import { hashOf } from "../../../../src/basics/hash.ts";
import { until } from "../../../support/until.ts";
import { at, firing, resolved, startMonitored } from "./support.ts";

const SHOP = { name: "Shop", url: "https://shop.example.org" };
const [DOWN, UP] = [0, 1];

async function startKuma() {
  const monitored = await startMonitored();
  const beat = (monitor, status, minute, important = true) =>
    monitored.server.post("/message/ops", {
      msg: "",
      monitor: { id: 1, type: "http", ...monitor },
      heartbeat: { status, important, time: at(minute), msg: "timeout" },
    });
  return { ...monitored, beat };
}

/** An open episode as the migration from an earlier version leaves it. */
function leaveOpen(server, identity, subject) {
  const episode = { id: "old", startsAt: Date.parse(at(0)), postedAt: 1, announcedAt: 1, isReported: true, subject };
  const row = { source: "ops", key: `alert ${identity}`, episode, expiresAt: Date.now() + 60_000 };
  return server.services.store.write(({ episodes }) => episodes.save([row]));
}

test("Kuma's important down is a new outage though no up came between, and its reminder or its copy is none", async () => {
  const { beat, server } = await startKuma();
  for (const [status, minute, important] of [
    [DOWN, 0, true],
    [DOWN, 5, false],
    [DOWN, 6, 0],
    [DOWN, 40, 1],
    [DOWN, 40, true],
    [UP, 42, true],
  ])
    await beat(SHOP, status, minute, important);
  expect((await server.bodies()).map((body) => body.split(":")[0])).toEqual([
    "🔥 Shop",
    "🔥 Shop",
    "✅ Shop is resolved after 2 min",
  ]);
});

test.each([
  ["another name and target", { name: "Mail", url: "https://mail.example.org" }],
  ["the same name", { ...SHOP, url: "https://shop.example.com" }],
  ["the same target", { ...SHOP, name: "Shop from Oslo" }],
])("a second Kuma's check with the same id and %s is an alert of its own", async (_name, other) => {
  const { beat, states, open } = await startKuma();
  await beat(SHOP, DOWN, 5);
  await beat(other, DOWN, 0);
  await beat(SHOP, UP, 10);
  await beat(SHOP, UP, 10);
  expect(await open()).toEqual([other.name]);
  await beat(other, UP, 9);
  expect([await states(), await open()]).toEqual([
    ["Shop firing", `${other.name} firing`, "Shop resolved", `${other.name} resolved`],
    [],
  ]);
});

test.each([
  ["renamed", { ...SHOP, name: "Store" }],
  ["given another address", { ...SHOP, url: "https://store.example.org" }],
])("a check that is %s while it is down is not repeated, and is ended by its up", async (_name, edited) => {
  const { beat, states, open } = await startKuma();
  await beat(SHOP, DOWN, 0);
  await beat(edited, DOWN, 1, false);
  await beat(edited, UP, 2);
  expect([await states(), await open()]).toEqual([["Shop firing", `${edited.name} resolved`], []]);
});

test("a check that goes down from a mistyped address is ended once the address is as before", async () => {
  const { beat, states, open } = await startKuma();
  await beat(SHOP, DOWN, 0);
  await beat(SHOP, UP, 1);
  await beat({ ...SHOP, url: "https://shpo.example.org" }, DOWN, 2);
  await beat(SHOP, UP, 3);
  expect([(await states()).slice(2), await open()]).toEqual([["Shop firing", "Shop resolved"], []]);
});

test("a Kuma's alert that an earlier version left open is neither repeated nor taken for another Kuma's", async () => {
  const { beat, server, open } = await startKuma();
  await leaveOpen(server, "kuma-1", "Shop · yes");
  await beat({ name: "Mail", url: "https://mail.example.org" }, DOWN, 1);
  await beat(SHOP, DOWN, 2, false);
  await beat(SHOP, UP, 3);
  expect([(await server.bodies()).map((body) => body.split(":")[0]), await open()]).toEqual([
    ["🔥 Mail", "✅ Shop is resolved after 3 min"],
    ["Mail"],
  ]);
});

const from = (host) => ({ externalURL: `http://${host}:9093` });

test("two Alertmanagers that see the same labels fail at different times have an alert each", async () => {
  const { send, server, open } = await startMonitored();
  const [late, early] = [firing({}, { startsAt: at(10) }), firing({})];
  await send([late], from("berlin"));
  await send([early], from("oslo"));
  await send([resolved(late)], from("berlin"));
  await send([early], from("oslo"));
  expect(await open()).toEqual(["Down"]);
  await send([resolved(early, 40)], from("oslo"));
  expect((await server.bodies()).map((body) => body.replace(/\nSilence.*/, ""))).toEqual([
    "🔥 Down",
    "🔥 Down\nReported by: oslo:9093",
    "✅ Down is resolved after 20 min\nReported by: berlin:9093",
    "✅ Down is resolved after 40 min",
  ]);
});

test("the Alertmanagers of a cluster may take turns, also where they disagree on the start", async () => {
  const { send, states, open } = await startMonitored();
  await send([firing({ alertname: "Other" })], from("one"));
  await send([firing({})], from("two"));
  await send([firing({})], from("one"));
  await send([resolved(firing({}, { startsAt: at(5) }))], from("one"));
  expect([await states(), await open()]).toEqual([["Other firing", "Down firing", "Down resolved"], ["Other"]]);
});

test.each([
  ["Docker", "0a1b2c3d4e5f", "ffeeddccbbaa"],
  ["Kubernetes", "alertmanager-5d8f7c6b9d-x2k4q", "alertmanager-6c7d8f9b5-m7zpw"],
])("an Alertmanager that %s has recreated under a new name leaves no alert behind", async (_name, before, after) => {
  const { send, open } = await startMonitored();
  const again = firing({}, { startsAt: at(10) });
  await send([firing({})], from(before));
  await send([again], from(after));
  await send([resolved(again)], from(after));
  expect(await open()).toEqual([]);
});

test("any number of monitors can end an alert that the first of them began", async () => {
  const { send, states } = await startMonitored();
  for (let index = 0; index < 20; index++) await send([firing({})], from(`am${index}`));
  await send([resolved(firing({}))], from("last"));
  expect(await states()).toEqual(["Down firing", "Down resolved"]);
});

test("two organisations in Grafana have an alert each", async () => {
  const { send, open } = await startMonitored();
  for (const orgId of [1, 2]) await send([firing({})], { orgId });
  await send([resolved(firing({}))], { orgId: 1 });
  expect(await open()).toEqual(["Down"]);
});

test("without a fingerprint every label tells alerts apart, and an alert of an earlier version still ends", async () => {
  const { send, server, states, open } = await startMonitored();
  await leaveOpen(server, hashOf('[["alertname","Old"]]').slice(0, 16), "Old");
  const old = firing({ alertname: "Old", port: 80 });
  await send([old, ...[{ port: 80 }, { port: 81 }, { secret: "a" }, { secret: "b" }].map((labels) => firing(labels))]);
  await send([resolved(old)]);
  expect([await states(), await open()]).toEqual([
    [...Array(4).fill("Down firing"), "Old resolved"],
    ["Down · 80", "Down · 81", "Down", "Down"],
  ]);
});

test("a relapse from the Alertmanager that reported the end is posted within seconds", async () => {
  const { send, states } = await startMonitored();
  for (const alert of [firing({}), resolved(firing({})), firing({})]) await send([alert], from("one"));
  await until(async () => (await states()).length > 2, 10_000);
  expect(await states()).toEqual(["Down firing", "Down resolved", "Down firing"]);
});

test.each([
  ["its usual labels", { alertname: "TestAlert", instance: "Grafana" }, "{}"],
  ["labels of the user's choice", { alertname: "Mine" }, "room-57c6d9296de2ad39-1767261600"],
])("Grafana's test with %s rings each time, and never counts as firing", async (_name, labels, groupKey) => {
  const { send, server, open, pause } = await startMonitored({ notify: "room", follow_ups: "edit" });
  const press = () => send([firing(labels)], { orgId: 1, groupKey });
  await press();
  await press();
  const posted = (await server.room()).map((content) => [content.msgtype, content["m.relates_to"]]);
  expect([posted, await open()]).toEqual([Array(2).fill(["m.text", undefined]), []]);
  await pause(true);
  expect((await press()).body.ids).toEqual([]);
});

test("a real rule that is named like Grafana's test is followed", async () => {
  const { send, open } = await startMonitored();
  const generatorURL = "https://g.example.org/alerting/grafana/uid/view";
  await send([firing({ alertname: "TestAlert", instance: "Grafana" }, { generatorURL })], { orgId: 1 });
  expect(await open()).toEqual(["TestAlert · Grafana"]);
});
