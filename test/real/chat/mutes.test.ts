import { expect, test } from "vitest";
import { TOKEN } from "../../support/admin.ts";
import { ORIGIN } from "../../support/constants.ts";
import { until } from "../../support/until.ts";
import { scene, startListening } from "../support/bridge.ts";
import { startReplicas } from "../support/replicas.ts";
import { unique } from "../support/users.ts";

const alert = (alertname, host, status = "firing") => ({ alerts: [{ status, labels: { alertname, host } }] });

/** Types a command, and gives the bot's reply to it. */
async function ask({ bot }, user, room, command) {
  const before = (await user.events(room, bot)).length;
  await user.say(room, `!cause ${command}`);
  const isReply = ({ content }) => content[ORIGIN]?.source === "effect:commands";
  return (await until(async () => (await user.events(room, bot)).slice(before).find(isReply))).content.body;
}

test("a mute by label holds urgent messages in one room, across a restart, and an alert escalates only after its release", async () => {
  const stage = await scene({ room_alias_name: unique("ops") });
  const { room, reader, bot } = stage;
  const { alias } = await reader.call("GET", `/rooms/${room}/state/m.room.canonical_alias`);
  const other = await reader.createRoom();
  const bridge = await startListening(
    stage,
    { ops: { kind: "message", rooms: [alias, other], escalate: { after: "2s", notify: "room" } } },
    { people: { [reader.id]: [] } },
  );
  const about = async (inRoom, name) =>
    (await reader.events(inRoom, bot)).filter(({ content }) => content.body.includes(name));
  const seen = (inRoom, name, count) =>
    until(async () => {
      const events = await about(inRoom, name);
      return events.length >= count && events;
    });
  await bridge.post("/message/ops?wait=true", alert("Before", "db1"));
  expect(await ask(stage, reader, room, "mute ops 1h host=db*")).toMatch(
    /^🔇 ops is muted in this room until .* for host=db\*/,
  );
  await bridge.post("/message/ops", alert("Before", "db1", "resolved"));
  await bridge.post("/message/ops", alert("Muted", "db2"));
  await bridge.crashAndRestart();
  await bridge.post("/message/ops", alert("Passes", "web1"));
  await Promise.all([seen(other, "Muted", 2), seen(room, "Passes", 2)]);
  expect([(await about(room, "Before")).at(-1).content.body, await about(room, "Muted")]).toEqual([
    expect.stringMatching(/^✅/),
    [],
  ]);

  expect(await ask(stage, reader, room, "unmute ops")).toMatch(/no longer muted.* released/);
  const [start, step] = await seen(room, "Muted", 2);
  expect(step.content["m.mentions"]).toEqual({ room: true });
  expect(step.origin_server_ts - start.origin_server_ts).toBeGreaterThan(500);
});

test("two replicas count one pause together and share mutes, and a reload brings the first admin", async () => {
  const stage = await scene({ name: "Night <shift>" });
  const { room, reader, bot } = stage;
  const sources = { ops: { kind: "message" } };
  const settings = { server: { admin_token: TOKEN } };
  const { replicas, database, leader, other } = await startReplicas(stage, sources, settings);
  for (const replica of replicas) {
    replica.configure(sources, { ...settings, database, matrix: { admins: [reader.id] } });
    replica.process.child.kill("SIGHUP");
  }
  const [first, second] = [await leader(), other(await leader())];
  await first.logged("Following the rooms");
  const invited = await reader.createRoom({ invite: [bot.id] });
  await until(async () => (await bot.call("GET", "/joined_rooms")).joined_rooms.includes(invited));

  const admin = async (method, path) =>
    fetch(second.url + path, { method, headers: { authorization: `Bearer ${TOKEN}` } });
  await ask(stage, reader, room, "pause ops 1h");
  await until(async () => (await (await admin("GET", "/admin/sources/ops")).json()).paused);
  for (const replica of [first, second, second]) await replica.post("/message/ops", "dropped");
  expect(await ask(stage, reader, room, "resume ops")).toBe("ops is running again. 3 requests were dropped.");

  await ask(stage, reader, room, "mute ops 1h");
  const { mutes } = await (await admin("GET", "/admin/mutes")).json();
  await second.post("/message/ops", "held");
  expect(await ask(stage, reader, room, "list")).toMatch(
    /^Sources:\nops \(message, 1 message held\) → Night <shift>\n🔇 muted in Night <shift> until/,
  );
  expect(await ask(stage, reader, room, "mute ops 2h text=x")).toContain("Held so far: 1 message.");
  await admin("DELETE", `/admin/mutes/${mutes[0].id}`);
  await until(async () => (await stage.bodies()).includes("held"));
});
