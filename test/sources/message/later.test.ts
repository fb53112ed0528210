import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { alertmanagerBody } from "../../support/monitor-reports.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";

const ADA = "@ada:stand.in";
const start = (settings = {}) => startServer({ ops: { kind: "message", ...settings } });
const states = async (server) => (await server.stored()).map(({ state }) => state);
const nextYear = new Date(Date.now() + 300 * 86_400_000).toISOString().slice(0, 10);

test("an urgent message with at lets later ones pass, and rings at its time", async () => {
  const server = await start({ notify: ADA });
  const at = Date.now() + 1500;
  await server.post(`/message/ops?at=${new Date(at).toISOString()}`, { text: "later", urgent: true });
  await server.post("/message/ops?at=2020-01-01T00:00", { text: "past" });
  const rung = await until(() => server.homeserver.events.find(({ content }) => content.body === "later"));
  expect(Date.now()).toBeGreaterThanOrEqual(at);
  expect([rung.content.msgtype, rung.content["m.mentions"]]).toEqual(["m.text", { user_ids: [ADA] }]);
  expect((await server.bodies()).sort()).toEqual(["later", "past"]);
});

test("at holds files, other services' bodies and what a transform makes", async () => {
  const transform = join(scratchFolder(), "hook.js");
  writeFileSync(transform, 'result = { version: "v2", plain: "made" }');
  const server = await startServer({ ops: { kind: "message" }, hook: { kind: "message", transform } });
  await server.post("/message/ops?at=1h&filename=a.txt", "abc");
  await server.post("/slack/ops?at=1h", { text: "a" });
  await server.post("/message/hook?at=1h", {});
  await server.post("/ntfy/ops", "a", { "x-in": "1h" });
  expect(await states(server)).toEqual(["held", "held", "held", "held"]);
});

test.each([
  ["soon", "a duration such as 30m"],
  ["400d", "a year ahead at most"],
  ["9".repeat(30), "a year ahead at most"],
])("at=%s is refused with the reason", async (at, reason) => {
  const server = await start();
  const { status, body } = await server.post(`/message/ops?at=${at}`, { text: "a" });
  expect([status, body.message, await states(server)]).toEqual([422, expect.stringContaining(reason), []]);
  expect((await server.post("/ntfy/ops", "a", { delay: at })).status).toBe(400);
});

test("a monitor's alert is posted at once, and the answer says that at was left out", async () => {
  const server = await start();
  const { body } = await server.post("/message/ops?at=1h", alertmanagerBody(["Disk"]));
  expect(body.skipped).toEqual([expect.stringContaining("posted at once")]);
  expect(await server.bodies()).toEqual(["🔥 Disk: It is bad"]);
});

test("ntfy's answer has the time of the delay, however the client spells it", async () => {
  const server = await start({ timezone: "Asia/Tokyo" });
  const [local, inUtc] = [`${nextYear}T09:00`, `${nextYear}T00:00`];
  const answers = [
    ...["x-delay", "delay", "x-at", "at", "x-in", "in"].map((name) => server.post("/ntfy/ops", "a", { [name]: local })),
    ...["delay", "at", "in"].map((name) => server.post(`/ntfy/ops?${name}=${inUtc}+00:00`, "a")),
    server.post("/ntfy", { topic: "ops", message: "a", delay: Date.parse(`${inUtc}Z`) / 1000 }),
    server.post("/ntfy/ops", "a", { at: inUtc, timezone: "UTC" }),
  ];
  for (const { body } of await Promise.all(answers)) expect(body.time).toBe(Date.parse(`${inUtc}Z`) / 1000);
});

test("a field named delay in another service's JSON holds nothing back", async () => {
  const server = await start();
  await server.post("/ntfy/ops", { message: "The train is late", delay: "12m" });
  expect(await server.bodies()).toEqual([expect.stringContaining("The train is late")]);
});
