import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SECRET } from "../../support/constants.ts";
import { faultProxy } from "../../support/proxy.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge } from "../support/bridge.ts";
import { startNio } from "../support/nio.ts";
import { startReplicas } from "../support/replicas.ts";
import { smallDisk } from "../support/small-disk.ts";

const TOKEN = "the-admin-token";
const NOTES = { notes: { kind: "message" } };

const ask = (bridge, path) => fetch(bridge.url + path, { headers: { authorization: `Bearer ${TOKEN}` } });
const reload = (bridge) => bridge.process.child.kill("SIGHUP");
const roomsOf = async (user) => (await user.call("GET", "/joined_rooms")).joined_rooms;

test("a mistyped room is reported in one direct chat, and its messages are moved to the corrected room", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  const proxy = await faultProxy(stage.homeserver);
  let lostAnswers = 1;
  proxy.fault = ({ path }) => (path.includes("/createRoom") && lostAnswers-- > 0 ? "drop-reply" : undefined);
  const bridge = await startBridge(stage, NOTES, { matrix: { homeserver: proxy.url, report_to: reader.id } });
  const direct = await until(async () => (await roomsOf(bot)).find((each) => each !== room));

  const typo = `#typo:${reader.id.split(":")[1]}`;
  bridge.configure({ notes: { kind: "message", rooms: [typo] } });
  reload(bridge);
  await bridge.logged(`Can't look up ${typo}`);
  const { body } = await bridge.post("/message/notes", "one");
  await bridge.post("/message/notes", "two");
  await bot.read(direct, bot, 1);
  await bridge.crashAndRestart();
  expect((await bridge.cli(["queue", "retry", body.ids[0]])).output).toContain('use "causeway queue move"');

  bridge.configure(NOTES);
  reload(bridge);
  await bridge.logged("causeway queue move");
  expect((await bridge.cli(["queue", "move"])).output).toContain(`2 messages of notes moved from ${typo} to ${room}.`);
  expect(await stage.bodies(2)).toEqual(["one", "two"]);

  await reader.join(direct);
  expect(await reader.read(direct, bot, 2)).toMatchObject([
    {
      msgtype: "m.text",
      "m.mentions": { user_ids: [reader.id] },
      body: expect.stringMatching(`^🔥 Room blocked: Causeway can't post to ${typo}.*Check the room's address`),
    },
    { msgtype: "m.notice", body: expect.stringMatching(`^✅ Room blocked is resolved.*Nothing waits for ${typo}`) },
  ]);

  await reader.call("POST", `/rooms/${direct}/leave`, {});
  await bridge.crashAndRestart();
  await until(
    async () => (await bot.call("GET", `/rooms/${direct}/state/m.room.member/${reader.id}`)).membership === "invite",
  );
  expect((await roomsOf(bot)).sort()).toEqual([direct, room].sort());
});

test("an alert that comes before the invitation is accepted can be decrypted and answered in the direct chat", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  const nio = await startNio(reader);
  const bridge = await startBridge(stage, NOTES, { matrix: { report_to: reader.id } });
  await bridge.logged("Following the rooms");
  const direct = await until(async () => (await roomsOf(bot)).find((each) => each !== room));
  writeFileSync(bridge.file, "sources: [");
  reload(bridge);
  await bot.read(direct, bot, 1);
  await reader.join(direct);
  const chat = { ...stage, room: direct };
  expect(await nio.read(chat, 1)).toMatchObject([{ body: expect.stringContaining("This is not valid YAML") }]);
  await nio.call("react", direct, (await reader.events(direct, bot))[0].event_id, "👀", true);
  expect((await nio.read(chat, 2))[1].body).toContain(`acknowledged by ${reader.id}`);

  bridge.configure(NOTES);
  await bridge.crashAndRestart();
  expect((await nio.read(chat, 3))[2].body).toMatch(/^✅ Reload failed is resolved/);
});

test("an invitation that the homeserver can't deliver makes one room, however often it is tried", async () => {
  const stage = await scene();
  const proxy = await faultProxy(stage.homeserver);
  const noHomeserver = await serve((_request, response) => response.writeHead(404).end());
  const nobody = `@nobody:${new URL(noHomeserver.url).host}`;
  const bridge = await startBridge(stage, {}, { matrix: { homeserver: proxy.url, report_to: nobody } });
  await bridge.logged(`Can't open a direct chat with ${nobody}`);
  await bridge.crashAndRestart();
  await until(() => proxy.requests.filter(({ path }) => /createRoom|invite$/.test(path)).length >= 3, 40_000);
  expect(await roomsOf(stage.bot)).toHaveLength(1);
});

test("a failed reload on a replica that doesn't lead rings, shows everywhere, and ends with a good reload", async () => {
  const stage = await scene();
  const settings = { server: { admin_token: TOKEN }, matrix: { report_to: stage.room } };
  const { leader, other } = await startReplicas(stage, NOTES, settings);
  const standby = other(await leader());
  const good = readFileSync(standby.file, "utf8");
  writeFileSync(standby.file, good.replace('"kind":"message"', `"kind":"message","${SECRET}":"1"`));
  reload(standby);
  const [alert] = await stage.read(1);
  expect(alert).toMatchObject({ msgtype: "m.text", "m.mentions": { room: true } });
  expect(alert.body).toMatch(/^🔥 Reload failed: .*causeway\.yaml:1: sources\.notes\.\[hidden\]/);
  expect(await (await ask(standby, "/metrics")).text()).toContain("causeway_reload_failed 1");
  expect((await (await ask(standby, "/admin/status")).json()).conditions).toMatchObject([
    { kind: "reload", well: false },
  ]);

  await other(standby).crashAndRestart();
  expect(await leader()).toBe(standby);
  writeFileSync(standby.file, good);
  reload(standby);
  expect(await stage.bodies(2)).toEqual([alert.body, expect.stringMatching(/^✅ Reload failed is resolved/)]);
});

test("messages are moved while no server runs, also those for a room in which the bot may not post", async () => {
  const stage = await scene();
  const muted = await stage.reader.createRoom({ power_level_content_override: { events_default: 50 } });
  const bridge = await startBridge(stage, { notes: { kind: "message", rooms: [muted], bundle: true } });
  await bridge.post("/message/notes", "one");
  await bridge.logged("Messages for this room wait");
  await bridge.kill();
  const { output } = await bridge.cli(["queue", "move", "--source", "notes", "--from", muted, "--to", stage.room]);
  expect(output).toContain("1 message of notes moved");
  await bridge.start();
  expect(await stage.bodies(1)).toEqual(["one"]);
});

test("on PostgreSQL, the leader carries out a move that a command orders", async () => {
  const stage = await scene();
  const closed = await stage.reader.createRoom({ preset: "private_chat" });
  const { leader, other } = await startReplicas(stage, { notes: { kind: "message", rooms: [closed] } });
  const standby = other(await leader());
  await standby.post("/message/notes", "one");
  const alerts = [{ status: "firing", labels: { alertname: "Two" } }];
  await standby.post("/message/notes", { version: "4", groupKey: "two", status: "firing", alerts });
  const { output } = await standby.cli(["queue", "move", "--from", closed, "--to", stage.room]);
  expect(output).toContain("2 messages of notes moved");
  expect(await stage.bodies(2)).toEqual(["one", expect.stringContaining("🔥 Two")]);
  await other(standby).logged("Moved messages to another room");
});

test("a disk that another program fills at once is still reported", async () => {
  const [stage, disk] = [await scene(), await smallDisk(24)];
  const settings = { database: disk.database, matrix: { report_to: stage.room } };
  const bridge = await startBridge(stage, NOTES, settings, { command: disk.command });
  await bridge.post("/message/notes", "hello");
  await stage.read(1);
  bridge.process.child.kill("SIGSTOP");
  disk.fill();
  bridge.process.child.kill("SIGCONT");
  expect((await stage.bodies(2))[1]).toMatch(/^🔥 Disk nearly full: The disk of .* has 0 MB free, of 24 MB/);
  disk.free();
  expect((await stage.bodies(3))[2]).toMatch(/^✅ Disk nearly full is resolved/);
});
