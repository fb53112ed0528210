import { expect, test } from "vitest";
import { mqtt } from "../../../../src/sources/device/mqtt/kind.ts";

import { home } from "../../../support/published.ts";

const LEAK = { alerts: { leak: { is: true } } };

test("a new rule learns from a retained message that was posted before, once", async () => {
  const { said } = home();
  expect(await said({}, "cellar/leak", "ON", "retained")).toEqual(["cellar: leak ON"]);
  expect(await said(LEAK, "cellar/leak", "ON", "covered")).toEqual(["⚠️ cellar: leak is ON"]);
  expect(await said(LEAK, "cellar/leak", "ON", "retained")).toEqual([]);
});

test("a repeated retained message overrules neither its own topic nor another", async () => {
  const { said } = home();
  await said(LEAK, "cellar/leak", "OFF", "retained");
  expect(await said(LEAK, "cellar", '{"leak": true}')).toContain("⚠️ cellar: leak is true");
  expect(await said(LEAK, "cellar/leak", "OFF", "retained")).toEqual([]);
  await said(LEAK, "cellar/leak", "ON");
  expect(await said(LEAK, "cellar/leak", "OFF", "covered")).toEqual([]);
});

test("a repeated retained message doesn't raise an alert again that a person has resolved", async () => {
  const { said, publish, memory } = home();
  const { key } = await publish(LEAK, "cellar/leak", "ON");
  memory.setEpisode(key, { id: "resolved", startsAt: 0, postedAt: 0, endsAt: 1 }, 1);
  await mqtt.alerts({}).afterResolving(key, memory);
  expect(await said(LEAK, "cellar/leak", "ON", "retained")).toEqual([]);
  expect(await said(LEAK, "cellar/leak", "ON")).toContain("⚠️ cellar: leak is ON");
});

test("a status of offline reaches a rule, and is neither a reading nor a sign of life", async () => {
  const { said, memory } = home();
  const settings = { alerts: { status: { is: "offline" } }, expect_every: "1h" };
  expect(await said(settings, "porch/status", "offline")).toEqual(["⚠️ porch: status is offline"]);
  expect(await memory.get("heard porch")).toBeUndefined();
  expect(await said(settings, "porch/status", "online")).toEqual(["✅ porch: status is online, no longer offline"]);
});

test.each([
  [["shed", "attic"], '{"id": 1, "t": 20}'],
  [["zigbee2mqtt/hall", "barn/zigbee2mqtt/hall"], '{"t": 20}'],
])("the topics %j are two devices, although %s names them alike", async (topics, payload) => {
  const { said } = home();
  const counts = [];
  for (const topic of [...topics, ...topics]) counts.push((await said({ min_interval: "1h" }, topic, payload)).length);
  expect(counts).toEqual([1, 1, 0, 0]);
});

test("a pause excuses a silent device, since its messages wait at the broker", async () => {
  const { said, memory } = home();
  await said({ expect_every: "1s" }, "porch/t", "1");
  const { onTimer } = mqtt.background({ signal: new AbortController().signal });
  const timer = { key: "heard porch", now: Date.now() + 5000, listenedMs: () => 5000 };
  const signalsWhen = async (paused) =>
    (await onTimer(timer, { name: "home", expect_every: 1000, paused })(memory)).causes.length;
  expect([await signalsWhen(true), await signalsWhen(false)]).toEqual([0, 1]);
});
