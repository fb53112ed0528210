import { expect, test } from "vitest";
import { TOKEN } from "../support/admin.ts";
import { alertmanagerBody } from "../support/monitor-reports.ts";
import { startServer } from "../support/server.ts";

async function start() {
  const sources = { ops: { kind: "message" }, lab: { kind: "message" } };
  const server = await startServer(sources, { server: { admin_token: TOKEN } });
  const report = (source, ...args) => server.post(`/message/${source}`, alertmanagerBody(...args));
  const page = async (query = "") => (await server.admin("GET", `/admin/alerts${query}`)).body;
  const answer = (id, action, body?) => server.admin("POST", `/admin/alerts/${id}/${action}`, body);
  return { server, report, page, answer };
}

async function raise({ services }, owner, name, forMs?) {
  const cause = { kind: "alert", origin: { alert: { name, state: "firing" }, about: name } };
  await services.pipeline.accept(owner, [{ causes: [{ kind: "signal", key: name, isFiring: true, cause, forMs }] }]);
}

test("the list has the pending alerts, those of a paused source and Causeway's own, and none that is over", async () => {
  const { server, report, page } = await start();
  await report("ops", [{ alertname: "DiskFull", severity: "critical", host: "db1" }, "Gone"]);
  await report("ops", ["Gone"], "resolved");
  await report("lab", ["GoneInPause"]);
  await server.admin("POST", "/admin/sources/lab/pause");
  await report("lab", ["GoneInPause"], "resolved");
  await report("lab", ["Unannounced"]);
  await raise(server, server.services.sources.get("ops"), "Warming", 600_000);
  await raise(server, server.services.trouble, "Own");
  expect((await page()).alerts).toMatchObject([
    { source: "ops", name: "DiskFull", state: "firing", severity: "critical", since: Date.UTC(2026, 0, 1, 10) },
    { source: "lab", name: "Unannounced", state: "firing", paused: true },
    { source: "ops", name: "Warming", state: "pending" },
    { source: "causeway:trouble", name: "Own" },
  ]);
  expect((await page("?source=lab&limit=1")).alerts).toMatchObject([{ name: "Unannounced" }]);
  expect((await page("?source=causeway:trouble")).alerts).toMatchObject([{ name: "Own" }]);
  expect([(await page("?source=opps")).error, (await page("?limit=0")).error]).toEqual(["not_found", "invalid"]);
});

test("pages give each alert once, also when alerts end in between", async () => {
  const { report, page, answer } = await start();
  const names = Array.from({ length: 9 }, (_, index) => `A${index}`);
  await report("ops", names);
  const seen = [];
  for (let after = ""; after !== undefined; ) {
    const { alerts, next } = await page(`?limit=3&after=${after}`);
    seen.push(alerts.map(({ name }) => name));
    await answer(alerts.at(-1).id, "resolve");
    after = next;
  }
  expect(seen).toEqual([names.slice(0, 3), names.slice(3, 6), names.slice(6)]);
});

test("an alert is acknowledged, snoozed and resolved, and the room hears of each", async () => {
  const { server, report, page, answer } = await start();
  await report("ops", ["DiskFull"]);
  const [{ id }] = (await page()).alerts;
  expect((await answer(id, "ack")).body).toMatchObject({ id, state: "acknowledged", by: "an admin" });
  expect(await answer(id, "ack")).toMatchObject({ status: 409, body: { message: expect.stringContaining("already") } });
  const before = Date.now();
  const { state, until } = (await answer(id, "snooze")).body;
  expect([state, until >= before + 3_600_000, until <= Date.now() + 3_600_000]).toEqual(["snoozed", true, true]);
  await answer(id, "snooze", { duration: "30m" });
  await answer(id, "snooze?duration=3d");
  expect((await answer(id, "resolve")).body).toMatchObject({ name: "DiskFull", state: "resolved" });
  expect([(await answer(id, "resolve")).status, await page()]).toEqual([404, { alerts: [] }]);
  expect((await server.bodies()).slice(1)).toEqual([
    "👀 DiskFull · acknowledged by an admin",
    "💤 DiskFull · snoozed for 60 min by an admin",
    "💤 DiskFull · snoozed for 30 min by an admin",
    "💤 DiskFull · snoozed for 3 days by an admin",
    expect.stringMatching(/^✅ DiskFull.*Marked as resolved by an admin/s),
  ]);
});

test("a wrong duration, an unknown id and a pending alert are refused with the reason", async () => {
  const { server, report, page, answer } = await start();
  await report("ops", ["DiskFull"]);
  await raise(server, server.services.sources.get("ops"), "Warming", 600_000);
  const [{ id }, pending] = (await page()).alerts;
  const refused = [
    await answer(id, "snooze", { duration: 60 }),
    await answer(id, "snooze?duration=31d"),
    await answer(id, "snooze", { duraton: "2h" }),
    await answer(id, "snooze?duration=1h", { duration: "2h" }),
    await answer(pending.id, "ack"),
    await answer("%00nothing", "ack"),
  ];
  expect(refused.map(({ status, body }) => `${status} ${body.message}`)).toEqual([
    expect.stringMatching(/^422 .*with its unit/),
    expect.stringMatching(/^422 .*between 1s and 30d/),
    expect.stringMatching(/^422 .*Did you mean "duration"/),
    expect.stringMatching(/^422 .*different durations/),
    expect.stringMatching(/^409 .*pending/),
    expect.stringMatching(/^404 No open alert/),
  ]);
  expect((await page()).alerts.map(({ state }) => state)).toEqual(["firing", "pending"]);
});
