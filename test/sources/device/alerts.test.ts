import { expect, test } from "vitest";
import { MEASUREMENT } from "../../support/constants.ts";
import { startDevices } from "../../support/devices.ts";
import { startServer } from "../../support/server.ts";

test("an alert posts once on crossing and once on recovery, whatever the filters say", async () => {
  const server = await startDevices({
    min_interval: "1h",
    backlog: "latest",
    alerts: [{ quantity: "temperature", above: 30, unit: "celsius", notify: "@ada:example.org" }],
  });
  for (const fahrenheit of [70, 90, 95, "restart", 91, 86, 80])
    await (fahrenheit === "restart"
      ? server.restart()
      : server.post("/measurement/shed", { temperature: { fahrenheit } }));
  const contents = await server.room();
  expect(contents.map(({ body }) => body)).toEqual([
    "shed: temperature 70 °F",
    "⚠️ shed: temperature is 32 °C, above 30 °C @ada:example.org",
    "✅ shed: temperature is 30 °C, no longer above 30 °C @ada:example.org",
  ]);
  expect(contents[1]).toMatchObject({
    "m.mentions": { user_ids: ["@ada:example.org"] },
    [MEASUREMENT]: { temperature: { fahrenheit: 90 } },
  });
});

test("with the source's notify and follow_ups, each crossing rings anew and its recovery answers it", async () => {
  const alerts = { t: { above: 30 } };
  const server = await startServer({
    shed: { kind: "measurement", alerts, fields: ["h"], notify: "@ada:stand.in", follow_ups: "thread" },
  });
  for (const t of [31, 20, 32, 21]) await server.post("/measurement/shed", { t });
  const rings = ["m.text", { user_ids: ["@ada:stand.in"] }, undefined];
  expect(
    (await server.room()).map((content) => [content.msgtype, content["m.mentions"], content["m.relates_to"]?.event_id]),
  ).toEqual([rings, ["m.notice", {}, "$event0"], rings, ["m.notice", {}, "$event2"]]);
});

test("with follow_ups: edit, each device keeps one message up to date", async () => {
  const server = await startServer({ shed: { kind: "measurement", follow_ups: "edit" } });
  for (const [id, t] of [
    ["a", 1],
    ["b", 2],
    ["a", 3],
  ])
    await server.post("/measurement/shed", { id, t });
  expect((await server.room()).map((content) => [content.body, content["m.relates_to"]?.event_id])).toEqual([
    ["a: t 1", undefined],
    ["b: t 2", undefined],
    ["* a: t 3", "$event0"],
  ]);
});

test("a reading that crosses two limits has its data on the first alert alone", async () => {
  const alerts = [30, 40].map((above) => ({ quantity: "t", above }));
  const server = await startDevices({ alerts, min_interval: "1h" });
  for (const t of [20, 50, 35]) await server.post("/measurement/shed", { t });
  expect((await server.room()).map((content) => [content.body, content[MEASUREMENT]?.t.value])).toEqual([
    ["shed: t 20", 20],
    ["⚠️ shed: t is 50, above 30", 50],
    ["⚠️ shed: t is 50, above 40", undefined],
    ["✅ shed: t is 35, no longer above 40", 35],
  ]);
});

test("a crossed limit shows in the console for as long as it is crossed and its rule is there", async () => {
  const server = await startServer(
    { shed: { kind: "measurement", alerts: { t: { above: 30 } } } },
    { server: { admin_token: "admin" } },
  );
  const conditions = async () => (await server.admin("GET", "/admin/status")).body.conditions;
  for (const [id, t] of Object.entries({ a: 31, b: 32 })) await server.post("/measurement/shed", { id, t });
  await server.post("/measurement/shed", { id: "a", t: 29 });
  expect(await conditions()).toMatchObject([{ subject: "b · t", state: "firing", reason: "32 is above 30." }]);
  server.config.sources.shed.alerts[0].above = 40;
  await server.restart();
  expect(await conditions()).toEqual([]);
  await server.post("/measurement/shed", { id: "b", t: 41 });
  expect(await conditions()).toMatchObject([{ reason: "41 is above 40." }]);
});
