import { expect, inject, test } from "vitest";
import { ORIGIN_KEY, PROPERTY_KEYS } from "../../../src/index.ts";
import { inThreadOf } from "../../support/chat.ts";
import { faultProxy, isSend } from "../../support/proxy.ts";
import { isTick, pill } from "../../support/reminders.ts";
import { until } from "../../support/until.ts";
import { scene, startListening } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { newSchema } from "../support/postgres.ts";
import { startReplicas } from "../support/replicas.ts";
import { User, unique } from "../support/users.ts";

const server = { admin_token: "the-admin-token" };
const TEAM = { team: ["*"] };

async function waitingAt({ url }) {
  const headers = { authorization: `Bearer ${server.admin_token}` };
  return (await (await fetch(`${url}/admin/reminders?limit=1000`, { headers })).json()).reminders;
}

const react = (user, room, { event_id }, key) =>
  user.call("PUT", `/rooms/${room}/send/m.reaction/${unique("t")}`, {
    "m.relates_to": { rel_type: "m.annotation", event_id, key },
  });

test("200 reminders each ring once, across kills while they are set and while they fire, and a failover", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  await bot.join(room);
  const proxy = await faultProxy(stage.homeserver);
  const limits = { reminders: 1000, reminders_per_hour: 1000 };
  const { leader, other } = await startReplicas(
    stage,
    {},
    { server, limits, matrix: { ...TEAM, homeserver: proxy.url } },
  );
  await (await leader()).logged("Following the rooms");

  const texts = Array.from({ length: 200 }, (_, index) => `task-${index}`);
  const typing = (async () => {
    for (const [index, text] of texts.entries())
      await reader.say(room, `!cause remind me in ${1 + (index % 5)} seconds ${text}`);
  })();
  const sendsOf = (word) => proxy.requests.filter((request) => isSend(request) && request.body.includes(word)).length;
  const leaders = new Set();
  for (const [word, count] of [
    ["is set", 20],
    ["⏰", 40],
    ["⏰", 100],
    ["⏰", 160],
  ]) {
    await until(() => sendsOf(word) >= count, 90_000);
    const killed = await leader();
    leaders.add(killed);
    await killed.kill();
    await leader([other(killed)]);
    await killed.start();
  }
  await typing;

  const last = await leader();
  // Each lane is in order, so nothing is still to come once a last reminder has rung.
  await until(() => sendsOf("is set") >= 200, 90_000);
  await until(async () => (await waitingAt(last)).length === 0, 90_000);
  await reader.say(room, "!cause remind me in 1 second the-end");
  await until(() => proxy.requests.some(({ body }) => /⏰.*the-end/.test(body)), 90_000);
  const events = await until(async () => {
    const all = await reader.events(room, bot);
    return all.some((event) => isTick(event) && event.content.body.endsWith("the-end")) && all;
  });
  const textsIn = (some) => some.map(({ content }) => /\S+$/.exec(content.body)[0]).sort();
  const expected = [...texts, "the-end"].sort();
  expect(textsIn(events.filter(isTick))).toEqual(expected);
  expect(events.filter((event) => !isTick(event)).map(({ content }) => content[ORIGIN_KEY].reminder.number)).toEqual(
    expected.map((_, index) => index + 1),
  );
  for (const { content } of events.filter(isTick))
    expect([content.msgtype, content["m.mentions"]]).toEqual(["m.text", { user_ids: [reader.id] }]);
  expect(leaders.size).toBe(2);
});

test("in a room without a source, people set, join and leave reminders, which outlast downtime, copy-database and an upgrade", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  const [bob, eve] = [await User.register(stage.homeserver, "bob"), await User.register(stage.homeserver, "eve")];
  for (const user of [bot, bob, eve]) await user.join(room);
  const bridge = await startListening(stage, {}, { server, matrix: TEAM });
  const nth = async (count, where = room) => {
    await reader.read(where, bot, count);
    return (await reader.events(where, bot))[count - 1];
  };
  const ringsOfFirst = async () => (await waitingAt(bridge))[0].rings;

  await bob.say(room, "!cause remind room in 1 hour tea");
  expect((await nth(1)).content.body).toContain("Your power level");
  const command = (name) => `!cause remind ${name} every weekday at 9:30 **Stand-up**`;
  const html = { format: "org.matrix.custom.html", formatted_body: command(pill(bob.id, "Bob Smith")) };
  await reader.say(room, { msgtype: "m.text", body: command("Bob Smith"), ...html });
  const thumb = await react(eve, room, await nth(2), "👍️");
  await until(async () => (await ringsOfFirst()).includes(eve.id));
  await eve.call("PUT", `/rooms/${room}/redact/${thumb.event_id}/${unique("t")}`, {});
  await until(async () => !(await ringsOfFirst()).includes(eve.id));
  await eve.say(room, "!cause remind me in 1 hour never");
  await nth(3);

  await bridge.kill();
  const root = await bob.say(room, "Who checks the backup?");
  await reader.say(room, { msgtype: "m.text", body: `!cause remind ${bob.id} in 1 second`, ...inThreadOf(root) });
  const typedAt = Date.now();
  await reader.call("POST", `/rooms/${room}/kick`, { user_id: eve.id });
  const database = await newSchema(inject("postgres"));
  expect(await bridge.cli(["copy-database", "--to", database])).toMatchObject({ code: 0 });
  bridge.configure({}, { server, matrix: TEAM, database });
  await until(() => Date.now() > typedAt + 4000);
  await bridge.start();
  await nth(5);
  const late = (await reader.events(room, bot)).find(isTick);
  expect(late.content).toMatchObject({ "m.relates_to": { event_id: root.event_id }, [ORIGIN_KEY]: { late: true } });
  await until(async () =>
    (await bob.call("GET", "/notifications?only=highlight")).notifications.some(
      ({ event }) => event.event_id === late.event_id,
    ),
  );
  await until(async () => (await waitingAt(bridge)).length === 1);

  await bob.say(room, "!cause remind me in 1 hour after the upgrade");
  await nth(6);
  const { replacement_room: upgraded } = await reader.call("POST", `/rooms/${room}/upgrade`, { new_version: "11" });
  await bob.call("POST", `/rooms/${room}/leave`, {});
  await until(async () => (await bot.call("GET", "/joined_rooms")).joined_rooms.includes(upgraded));
  await reader.say(upgraded, "!cause reminders");
  const { body } = (await nth(1, upgraded)).content;
  expect([body.includes("Stand-up"), body.includes("after the upgrade")]).toEqual([true, true]);
});

test("in an encrypted direct chat, a reminder rings and is snoozed, and one ends once the bot is kicked", async () => {
  const stage = await scene({ ...encrypted(), preset: "private_chat", is_direct: true });
  const { bot, reader, room } = stage;
  const nio = await startNio(reader);
  const settings = { server, matrix: { admins: [reader.id] }, limits: { reminder_gap: "1s" } };
  const bridge = await startListening(stage, {}, settings);
  await reader.call("POST", `/rooms/${room}/invite`, { user_id: bot.id });
  await until(
    async () =>
      (await reader.call("POST", "/keys/query", { device_keys: { [bot.id]: [] } })).device_keys[bot.id]?.[bot.deviceId],
  );

  await nio.call("say", room, "!cause remind me to stretch in 1 second");
  const tick = (await nio.read(stage, 2)).find((content) => content[PROPERTY_KEYS.cron]);
  expect(tick).toMatchObject({ "m.mentions": { user_ids: [reader.id] }, body: expect.stringMatching(/: stretch$/) });
  for (const { event_id } of await reader.events(room, bot)) await nio.call("react", room, event_id, "💤", true);
  expect((await nio.read(stage, 3))[2].body).toContain("Reminder 2 is set");

  await nio.call("say", room, "!cause remind me every 2 seconds to blink");
  await reader.read(room, bot, 4);
  await reader.call("POST", `/rooms/${room}/kick`, { user_id: bot.id });
  await bridge.logged("The bot was removed from the room.");
  expect(await waitingAt(bridge)).toMatchObject([{ id: 2, text: "stretch" }]);
});

test("a reminder goes by its owner's zone, is listed, and can be cancelled", async () => {
  const stage = await scene();
  const { bot, reader, room } = stage;
  const bridge = await startListening(stage, { notes: { kind: "message" } }, { server, matrix: TEAM });
  let replies = 0;
  const ask = async (words) => {
    await reader.call("PUT", `/rooms/${room}/send/m.room.message/${unique("t")}`, {
      msgtype: "m.text",
      body: `!cause ${words}`,
    });
    return (await reader.read(room, bot, ++replies)).at(-1).body;
  };

  expect(await ask("zone Kolkata")).toMatch(/^Your time zone is Asia\/(?:Kolkata|Calcutta)\./);
  expect(await ask("remind me on 2099-03-01 at 09:00 to renew the domain")).toContain("Reminder 1 is set");
  expect(await waitingAt(bridge)).toMatchObject([{ id: 1, next_run: Date.parse("2099-03-01T03:30Z") }]);
  expect(await ask("reminders")).toContain("1 — renew the domain — 2099-03-01 09:00");
  expect(await ask("cancel 1")).toBe("Reminder 1 is cancelled: renew the domain");
  expect(await waitingAt(bridge)).toEqual([]);
});
