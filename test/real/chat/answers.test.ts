import { expect, test } from "vitest";
import { inThreadOf } from "../../support/chat.ts";
import { ORIGIN } from "../../support/constants.ts";
import { alertmanagerBody } from "../../support/monitor-reports.ts";
import { until } from "../../support/until.ts";
import { startAlertmanager } from "../support/alertmanager.ts";
import { scene, startListening } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { freePort, stopProcess } from "../support/ports.ts";
import { startReplicas } from "../support/replicas.ts";
import { User, unique } from "../support/users.ts";

const react = (user, room, { event_id }, key) =>
  user.call("PUT", `/rooms/${room}/send/m.reaction/${unique("t")}`, {
    "m.relates_to": { rel_type: "m.annotation", event_id, key },
  });

test("a reaction in an encrypted room snoozes Alertmanager's alert, and the room hears if no silence can be made", async () => {
  const stage = await scene(encrypted());
  const { room, reader, bot } = stage;
  await bot.join(room);
  const [nio, port] = [await startNio(reader), await freePort()];
  const ops = { kind: "message", notify: reader.id, follow_ups: "thread", api: { url: `http://127.0.0.1:${port}` } };
  const bridge = await startListening(stage, { ops });
  const alertmanager = await startAlertmanager(`${bridge.url}/message/ops`, { port });
  await alertmanager.report(...["db1", "db2"].map((host) => ({ labels: { alertname: "DiskFull", host } })));
  await stage.read(2);
  const [db1, db2] = await reader.events(room, bot);

  await nio.call("react", room, db1.event_id, "💤", true);
  const [silence, ...others] = await until(async () => {
    const silences = await alertmanager.amtool("silence", "query");
    return silences.length > 0 && silences;
  });
  expect([silence.createdBy, silence.matchers.map(({ name, value }) => `${name}=${value}`), others]).toEqual([
    reader.id,
    ["alertname=DiskFull", "host=db1"],
    [],
  ]);
  expect(Math.round((Date.parse(silence.endsAt) - Date.parse(silence.startsAt)) / 600_000)).toBe(6);
  expect(await alertmanager.amtool("alert", "query", "--silenced")).toMatchObject([{ labels: { host: "db1" } }]);
  expect(await reader.events(room, reader)).toMatchObject([{ type: "m.room.encrypted" }]);

  await stopProcess(alertmanager.process.child);
  await nio.call("react", room, db2.event_id, "💤", false);
  await stage.read(5);
  await nio.call("say", room, "!cause alerts");
  const inThread = ({ event_id }) => ({ "m.relates_to": { rel_type: "m.thread", event_id }, "m.mentions": {} });
  expect((await nio.read(stage, 6)).slice(2)).toMatchObject([
    {
      ...inThread(db1),
      body: `💤 DiskFull · db1 · snoozed for 60 min by ${reader.id}`,
      [ORIGIN]: { alert_update: { name: "DiskFull", update: "snoozed", by: reader.id } },
    },
    { ...inThread(db2), body: expect.stringContaining("db2 · snoozed") },
    { ...inThread(db2), body: expect.stringMatching(/no silence could be made in Alertmanager: It can't be reached/) },
    { body: expect.stringMatching(/^2 open alerts that rang you:\n💤 DiskFull · db1.*\n💤 DiskFull · db2/) },
  ]);
});

test("what people do while no replica runs is done once, and commands follow a room's upgrade", async () => {
  const stage = await scene({ room_alias_name: unique("ops") });
  const { room, reader, bot, homeserver } = stage;
  const { alias } = await reader.call("GET", `/rooms/${room}/state/m.room.canonical_alias`);
  const guest = await User.register(homeserver, "guest");
  for (const user of [bot, guest]) await user.join(room);
  const sources = { ops: { kind: "message", rooms: [alias] }, lab: { kind: "message" } };
  const { replicas, leader, other } = await startReplicas(stage, sources, { people: { [reader.id]: [] } });
  const first = await leader();
  await first.logged("Following the rooms");
  await other(first).post("/message/ops", alertmanagerBody(["Disk full", "Load"]));
  await stage.read(2);
  await first.post("/message/lab?wait=true", alertmanagerBody(["Leak"]));
  const [disk, load] = await reader.events(room, bot);
  await Promise.all(replicas.map((replica) => replica.kill()));

  await react(guest, room, disk, "✅");
  await react(reader, room, disk, "👀");
  // More than one sync brings of a room, so that the reactions lie in its gap.
  for (let count = 0; count < 55; count += 1) await guest.say(room, "!cause resolve Load");
  await reader.say(room, { msgtype: "m.text", body: "!cause snooze 2h", ...inThreadOf(load) });
  await Promise.all(replicas.map((replica) => replica.start()));
  expect((await stage.bodies(6)).slice(3).sort()).toEqual([
    expect.stringMatching(/^Only Causeway's admins and team/),
    `👀 Disk full · acknowledged by ${reader.id}`,
    `💤 Load · snoozed for 2 h by ${reader.id}`,
  ]);

  await (await leader()).kill();
  const { replacement_room } = await reader.call("POST", `/rooms/${room}/upgrade`, { new_version: "11" });
  await until(async () => (await bot.call("GET", "/joined_rooms")).joined_rooms.includes(replacement_room), 60_000);
  await reader.say(replacement_room, "!cause alerts");
  const [list] = await reader.read(replacement_room, bot, 1);
  expect(list.body).toMatch(/^3 open alerts:\n🔥 Leak.*\n👀 Disk full.*\n💤 Load/);
  expect(await stage.read()).toHaveLength(6);
});

test("the user of report_to answers Causeway's own alert in their direct chat, and not from another room", async () => {
  const stage = await scene();
  const { room, reader, bot } = stage;
  await bot.join(room);
  const bridge = await startListening(stage, {}, { matrix: { report_to: reader.id } });
  bridge.configure({ broken: { kind: "nonsense" } });
  bridge.process.child.kill("SIGHUP");
  const direct = await until(async () =>
    (await bot.call("GET", "/joined_rooms")).joined_rooms.find((id) => id !== room),
  );
  await until(() => reader.join(direct).catch(() => false));
  await reader.read(direct, bot, 1);
  await reader.say(room, "!cause resolve");
  expect(await stage.bodies(1)).toEqual([expect.stringMatching(/^Only Causeway's admins and team/)]);
  await react(reader, direct, (await reader.events(direct, bot))[0], "👀");
  expect((await reader.read(direct, bot, 2))[1].body).toMatch(/^👀 Reload failed.* acknowledged by @reader/);
});
