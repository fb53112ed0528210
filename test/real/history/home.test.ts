import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { read } from "../../support/docs.ts";
import { until } from "../../support/until.ts";
import { scene, startListening } from "../support/bridge.ts";
import { startMosquitto } from "../support/mosquitto.ts";
import { startSynapse } from "../support/synapse.ts";

const [, RECIPE] = /```yaml\n(.*?)```/s.exec(read("docs/home.md"));
const DEVICES = ["0x00158d0001", "cellar", ...Array.from({ length: 13 }, (_, index) => `sensor ${index}`)];

test("the manual's recipe gives fifteen busy sensors one pinned board and no backlog, and a leak rings", async () => {
  expect(RECIPE.trimEnd().split("\n").length).toBeLessThanOrEqual(20);
  const [synapse, broker] = await Promise.all([startSynapse({ rc_message: undefined }), startMosquitto()]);
  onTestFinished(() => synapse.stop());
  const stage = await scene({ power_level_content_override: { users_default: 50 } }, synapse.url);
  const { reader, room, bot } = stage;
  const yaml = RECIPE.replace("mqtt://broker.lan", broker.url)
    .replace("#home:example.org", room)
    .replace("@ada:example.org", reader.id)
    // The test may run at seven in the morning.
    .replace("0 7 * * *", "0 7 29 2 *");
  const settings = { matrix: { team: [reader.id] }, server: { admin_token: "the-admin-token" } };
  const bridge = await startListening(stage, parse(yaml).sources, settings);
  await bridge.logged("MQTT broker: connected");

  let round = 0;
  const reportAll = (more = {}) => {
    round += 1;
    const values = (device) => ({ temperature: -20 - round / 10, battery: 90, water_leak: false, ...more[device] });
    return Promise.all(
      DEVICES.map((device) => broker.publish(`zigbee2mqtt/${device}`, JSON.stringify(values(device)))),
    );
  };
  const pins = () => reader.call("GET", `/rooms/${room}/state/m.room.pinned_events/`).catch(() => undefined);
  const { pinned } = await until(() => reportAll().then(pins), 60_000);
  await reportAll({ cellar: { water_leak: true } });
  await stage.read(2, 10_000);
  await reader.say(room, "!cause now freezer temp");
  await stage.read(3);

  const [board, ring, answer, ...others] = await reader.events(room, bot);
  expect([pinned, board.content.body.split("\n").length]).toEqual([[board.event_id], 1 + 15]);
  expect(board.content.body).toMatch(
    /^Freezer: temperature -2\d(\.\d)? °C · water leak false · battery 90 % — just now$/m,
  );
  expect(ring.content).toMatchObject({ msgtype: "m.text", "m.mentions": { user_ids: [reader.id] } });
  expect(ring.content.body).toContain("Leak · cellar");
  expect(answer.content.body).toBe(`Freezer: temperature ${-20 - round / 10} °C — just now`);
  // A loaded machine may have taken the minute after which the board is edited.
  expect(others.filter(({ content }) => !content["m.new_content"])).toEqual([]);
  await until(async () => (await bridge.cli(["queue"])).output.includes("0 waiting"));
});

test("an OwnTracks phone over MQTT leaves home and comes back under its name, and the room gets no coordinates", async () => {
  const [stage, broker] = await Promise.all([scene(), startMosquitto()]);
  const family = {
    ...{ kind: "mqtt", url: broker.url, topics: ["owntracks/#"], post: "alerts", names: { "ada/phone": "Ada" } },
    places: { home: { lat: 52.52, lon: 13.4, radius: "150m" } },
  };
  const bridge = await startListening(stage, { family }, { matrix: { team: [stage.reader.id] } });
  await bridge.logged("MQTT broker: connected");
  const fixes = [
    [52.5201, 10],
    [52.5215, 10],
    [52.61, 2000],
    [52.5202, 10],
    [52.61, 10],
    [52.5203, 10],
  ];
  await broker.publish(
    "owntracks/ada/phone",
    fixes.map(([lat, acc]) => JSON.stringify({ _type: "location", tid: "ap", lat, lon: 13.4001, acc })),
  );
  await stage.read(2);
  await stage.reader.say(stage.room, "!cause now ada position");

  const room = await stage.read(3);
  expect(room.map(({ body }) => body)).toEqual([
    "Ada left home",
    "Ada arrived at home",
    "Ada: position home — just now",
  ]);
  expect(room[0]["causeway.origin"]).toMatchObject({ device_id: "ada/phone", place: { name: "home", event: "leave" } });
  expect(JSON.stringify(room)).not.toMatch(/52\.[56]|13\.4/);
});
