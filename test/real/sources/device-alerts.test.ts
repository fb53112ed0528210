import { expect, test } from "vitest";
import { ORIGIN } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { startMosquitto } from "../support/mosquitto.ts";

test("a warm freezer and a leak each ring once and end once, across kills and whatever the filters say", async () => {
  const [stage, broker] = [await scene(), await startMosquitto()];
  const shared = { notify: [stage.reader.id], min_interval: "1h" };
  const freezer = { name: "Freezer warm", device: "freezer", quantity: "temperature", above: -12, clear_at: -15 };
  const bridge = await startBridge(stage, {
    kitchen: { kind: "measurement", ...shared, alerts: [{ ...freezer, for: "3s", severity: "critical" }] },
    home: {
      kind: "mqtt",
      url: broker.url,
      topics: "zigbee2mqtt/#",
      ...shared,
      alerts: [{ name: "Leak", quantity: "water_leak", is: true }],
    },
  });
  const measure = (temperature) => bridge.post("/measurement/kitchen", { device: "freezer", temperature });
  const report = (water_leak) => broker.publish("zigbee2mqtt/cellar", JSON.stringify({ water_leak }), { retain: true });
  const of = (source, count) =>
    until(async () => {
      const contents = (await stage.read()).filter((content) => content[ORIGIN].source === source);
      return contents.length >= count && contents;
    }, 30_000);
  await bridge.logged("MQTT broker: connected");

  await report(false);
  await of("home", 1);
  for (const temperature of [-18, -11.8]) await measure(temperature);
  await bridge.kill();
  await report(true);
  await bridge.start();
  await Promise.all([of("kitchen", 2), of("home", 3)]);

  await bridge.crashAndRestart();
  await bridge.logged("MQTT broker: connected");
  for (const temperature of [-12.1, -11.9, -14, -15.5]) await measure(temperature);
  await report(false);

  const rings = ["m.text", { user_ids: [stage.reader.id] }];
  const quiet = ["m.notice", {}];
  const shown = (contents) => contents.map((content) => [content.body, content.msgtype, content["m.mentions"]]);
  const kitchen = await of("kitchen", 3);
  expect(shown(kitchen)).toEqual([
    ["freezer: temperature -18", ...quiet],
    ["⚠️ Freezer warm (critical) · freezer: temperature is -11.8, above -12 for 3 s", ...rings],
    ["✅ Freezer warm (critical) · freezer: temperature is -15.5, no longer above -12", ...quiet],
  ]);
  expect(kitchen[1][ORIGIN].alert).toEqual({
    name: "Freezer warm",
    state: "firing",
    severity: "critical",
    labels: { device: "freezer" },
    measurement: { temperature: { value: "-11.8" } },
  });
  expect(shown(await of("home", 5))).toEqual([
    ["cellar: water leak false", ...quiet],
    ["cellar: water leak true", ...quiet],
    ["⚠️ Leak · cellar: water leak is true", ...rings],
    ["cellar: water leak false", ...quiet],
    ["✅ Leak · cellar: water leak is false, no longer true", ...quiet],
  ]);
});
