import { expect, onTestFinished, test, vi } from "vitest";
import { holdsNoReadings } from "../../../../src/sources/device/mqtt/topics.ts";
import { home } from "../../../support/published.ts";

const RADIO = [
  ["rtl_433/pi/events", '{"time":"2026-01-01 13:00:00","model":"Nexus-TH","id":37,"temperature_C":1.4}'],
  ["rtl_433/pi/devices/Nexus-TH/37/id", "37"],
  ["rtl_433/pi/devices/Nexus-TH/37/temperature_C", "1.4"],
];
const PRESS = [
  ["zigbee2mqtt/hall/button", '{"action":"double","battery":90}'],
  ["zigbee2mqtt/hall/button/action", "double"],
  ["zigbee2mqtt/hall/button", '{"action":"","battery":90}'],
];

async function saidOf(messages, settings = {}, { said } = home()) {
  const all = [];
  for (const message of messages) all.push(...(await said(settings, ...message)));
  return all;
}

test("rtl_433's reading is posted once, and without its local time taken for UTC", async () => {
  expect(await saidOf(RADIO)).toEqual(["37 (model Nexus-TH): temperature 1.4 °C"]);
});

test("each press of a Zigbee button is posted once", async () => {
  const press = "hall/button: action double · battery 90 %";
  expect(await saidOf([...PRESS, ...PRESS])).toEqual([press, press]);
  expect(await saidOf([...PRESS, ...PRESS], { post: "alerts" })).toEqual([press, press]);
});

test("a Tasmota switch's change is posted once, also where Tasmota publishes no RESULT", async () => {
  const [result, power] = [
    ["stat/plug/RESULT", '{"POWER":"ON"}'],
    ["stat/plug/POWER", "ON"],
  ];
  expect(await saidOf([result, power])).toEqual(["plug: power ON"]);
  expect(await saidOf([["stat/plug/RESULT", '{"Dimmer":5}'], power])).toEqual(["plug: dimmer 5", "plug: power ON"]);
});

test("a bridge that publishes only the parts loses nothing, also after it was set to publish both", async () => {
  const source = home();
  await saidOf(RADIO, {}, source);
  vi.setSystemTime(Date.now() + 3_600_000);
  onTestFinished(() => vi.useRealTimers());
  expect(await saidOf([RADIO[2], PRESS[1]], {}, source)).toEqual([
    "rtl_433/pi/devices/Nexus-TH/37: temperature 1.4 °C",
    "hall/button: action double",
  ]);
});

test("a part that is subscribed to by name is posted", async () => {
  const topics = ["zigbee2mqtt/hall/button", "zigbee2mqtt/+/+/action"];
  expect(await saidOf(PRESS.slice(0, 2), { topics })).toHaveLength(2);
});

test.each([
  ["tele/plug/STATE", '{"Time":"2026-01-01T13:00:00","Heap":25}', "plug: heap 25"],
  ["stat/plug/RESULT", '{"Time":"2026-01-01T13:00:00","Dimmer":25}', "plug: dimmer 25"],
  ["home/plug", '{"Time":"2026-01-01T13:00:00","POWER":"ON"}', "home/plug: power ON"],
])("Tasmota's local time on %s counts only with a timezone", async (topic, payload, words) => {
  expect(await saidOf([[topic, payload]])).toEqual([words]);
  expect(await saidOf([[topic, payload]], { timezone: "Europe/Berlin" })).toEqual([`${words} · 2026-01-01 12:00 UTC`]);
});

test.each([
  ['{"ZbReceived":{"0x1A2B":{"Name":"cellar","Temperature":1.2}}}', ["cellar: temperature 1.2 °C"]],
  ['{"ZbReceived":{"cellar":{"Device":"0x1A2B","Humidity":80,"Endpoint":1}}}', ["cellar: humidity 80 %"]],
  ['{"0x1A2B":{"Device":"0x1A2B","Power":1,"Endpoint":1}}', ["0x1A2B: power 1"]],
  ['{"ZbInfo":{"0x0001":{"Power":1},"0x0002":{"Power":0}}}', ["0x0001: power 1", "0x0002: power 0"]],
])("Tasmota's Zigbee bridge speaks for the devices in %s", async (payload, words) => {
  expect(await saidOf([["tele/bridge/SENSOR", payload]])).toEqual(words);
});

test.each([
  ["Cycle done\nPlease empty the drum", "washer: note Cycle done\nPlease empty the drum"],
  ["Done, at last\r\n42 socks, one lost", "washer: note Done, at last\r\n42 socks, one lost"],
  ["temperature\n21.5", "washer/note: temperature 21.5"],
  ["door,light\nopen,dim", "washer/note: door open · light dim"],
])("the lines %j are one text, unless they are a table", async (payload, words) => {
  expect(await saidOf([["washer/note", payload]])).toEqual([words]);
});

test("Homie's descriptions are dropped, and its values and the broker's own figures are not", () => {
  const dropped = ["homie/a/$state", "homie/a/air/temp/$unit", "homie/a/$fw/name", "homie/5/a/$description"];
  expect([...dropped, "homie/a/air/temp", "$SYS/broker/uptime"].filter(holdsNoReadings)).toEqual(dropped);
});
