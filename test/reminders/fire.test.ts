import { expect, test } from "vitest";
import { DAY_MS, HOUR_MS, wallTime } from "../../src/basics/time.ts";
import { ORIGIN_KEY, PROPERTY_KEYS } from "../../src/index.ts";
import { dueRun } from "../../src/reminders/runs.ts";
import { reminderCause } from "../../src/reminders/wording.ts";
import { forgetRemovedSources } from "../../src/services.ts";
import { ADA, ADMIN, inThreadOf, OTHER_ROOM } from "../support/chat.ts";
import { BAD_GATEWAY, isSend, matrixError } from "../support/proxy.ts";
import { BOB, isTick, pill, startReminding } from "../support/reminders.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const DAILY = '"0 9 * * *"';
const mentionsOf = ([{ content }]) => content["m.mentions"];
const ticksOf = ({ server }) => server.homeserver.events.filter(isTick);
const numbersOf = async (chat) => (await chat.waiting()).map(({ id }) => id);

test("a reminder that is on time shows whom it rings and then its Markdown, with no date", () => {
  const dueAt = Date.UTC(2027, 2, 1, 8);
  const spec = { schedule: "0 9 * * *", timezone: "Europe/Berlin" };
  const reminder = { number: 7, spec, dueAt, text: "**Stand-up** <b>now</b>" };
  const cause = reminderCause(reminder, dueRun(reminder, dueAt), { rings: [ADA, "room"] }, dueAt + 500);
  expect(cause.content).toMatchObject({
    body: `⏰ ${ADA}, @room: **Stand-up** <b>now</b>`,
    formatted_body: `⏰ ${pill(ADA, ADA)}, @room: <strong>Stand-up</strong> &lt;b&gt;now&lt;/b&gt;`,
  });
  expect(cause.origin).toEqual({ reminder: { number: 7 } });
});

test("a reminder rings by itself, as a tick with its scheduled instant, and @room in its text rings nobody", async () => {
  const chat = await startReminding();
  const before = Date.now();
  await chat.remind(BOB, "me in 1 second tell @room");
  const { content } = await until(() => ticksOf(chat)[0]);
  expect([content.msgtype, content["m.mentions"]]).toEqual(["m.text", { user_ids: [BOB] }]);
  expect(content.body).toMatch(/: tell @\u2060room$/);
  const { year, month, day, hour, minute, second } = content[PROPERTY_KEYS.cron].time;
  const instant = Date.UTC(year, month - 1, day, hour, minute, second);
  expect([instant >= before, instant <= content[ORIGIN_KEY].received_at]).toEqual([true, true]);
  expect(content[PROPERTY_KEYS.cron]["time-Europe/Berlin"]).toEqual(wallTime(instant, "Europe/Berlin"));
  expect(await chat.waiting()).toEqual([]);
});

test("reminders that fell due during downtime all come, marked late, and a repeating one comes once", async () => {
  const chat = await startReminding();
  await chat.remind(ADA, "me in 1 hour tea");
  await chat.ask(ADA, "zone UTC");
  await chat.remind(ADA, 'me "0 0 1 1 *" renew the domain');
  const year = new Date().getUTCFullYear();
  await chat.whileDown(async (makeDue) => {
    await makeDue(1, Date.now() - 3 * HOUR_MS);
    await makeDue(2, Date.UTC(year - 3, 0));
  });
  await until(() => ticksOf(chat).length === 2);
  await chat.server.restart();
  const [yearly, once, ...more] = (await chat.news()).map(({ content }) => content);
  expect([once.body, once[ORIGIN_KEY].late, more]).toEqual([`⏰ ${ADA} (3 h late): tea`, true, []]);
  expect(yearly.body).toMatch(/late; missed 3 earlier runs\): renew the domain$/);
  expect(yearly[ORIGIN_KEY]).toMatchObject({ late: true, reminder: { number: 2, missed: 3 } });
  expect(yearly[PROPERTY_KEYS.cron].time).toMatchObject({ year, month: 1, day: 1 });
  expect(await chat.waiting()).toMatchObject([{ id: 2, next_run: Date.UTC(year + 1, 0) }]);
});

test("the room is rung only while the reminder's owner may ring it", async () => {
  const chat = await startReminding();
  await chat.remind(ADA, `room ${DAILY} stand-up`);
  expect(mentionsOf(await chat.fire(1))).toEqual({ room: true });
  chat.setPower({ [chat.server.homeserver.userId]: 50 });
  const fired = await chat.fire(1);
  expect([mentionsOf(fired), fired[0].content.body.includes("@room")]).toEqual([{ user_ids: [ADA] }, false]);
});

test("whoever has left is no longer rung, and their reminders in that room end", async () => {
  const chat = await startReminding();
  await chat.remind(ADA, `me ${BOB} ${DAILY} stand-up`);
  for (const room of [ROOM, OTHER_ROOM]) await chat.remind(BOB, "me in 1 hour tea", {}, room);
  chat.setMember(BOB, "leave");
  await chat.news();
  expect(await numbersOf(chat)).toEqual([1, 3]);
  expect(mentionsOf(await chat.fire(1))).toEqual({ user_ids: [ADA] });
});

test("the reminder of an owner who was banned during downtime doesn't fire, even before sync tells of the ban", async () => {
  const chat = await startReminding();
  await chat.remind(BOB, `${ADA} in 1 hour tea`);
  chat.server.proxy.fault = ({ path }) => (path.includes("/sync") ? BAD_GATEWAY : undefined);
  await chat.whileDown(async (makeDue) => {
    chat.setMember(BOB, "ban");
    await makeDue(1, Date.now() - DAY_MS);
  });
  await until(async () => (await chat.waiting()).length === 0);
  await chat.server.room();
  expect(ticksOf(chat)).toEqual([]);
});

test("a reminder that falls due while the bot is out of the room ends, and one that falls due later fires", async () => {
  const chat = await startReminding();
  const { userId } = chat.server.homeserver;
  for (const text of ["tea", "coffee"]) await chat.remind(ADA, `me ${DAILY} ${text}`);
  chat.setMember(userId, "leave");
  await chat.fire(1);
  chat.setMember(userId, "join");
  await chat.fire(2);
  expect([ticksOf(chat).map(({ content }) => content[ORIGIN_KEY].reminder.number), await numbersOf(chat)]).toEqual([
    [2],
    [2],
  ]);
});

test("reminders follow an upgrade without their thread, though their owner leaves the old room", async () => {
  const chat = await startReminding();
  const NEW_ROOM = "!new:stand.in";
  await chat.remind(ADA, `me ${DAILY} stand-up`, inThreadOf(chat.type(BOB, "Stand-up?")));
  chat.server.homeserver.addEvent(ROOM, ADMIN, "m.room.tombstone", { replacement_room: NEW_ROOM }, "");
  chat.setMember(ADA, "leave");
  // The stand-in gives a room's whole state without the tombstone, so the room is read event by event.
  chat.server.proxy.fault = ({ path }) => (path.endsWith("/state") ? matrixError(500, "M_UNKNOWN") : undefined);
  await chat.news();
  const [fired] = await chat.fire(1);
  expect([fired.room_id, fired.content["m.relates_to"]]).toEqual([NEW_ROOM, undefined]);
  chat.setMember(ADA, "join", NEW_ROOM);
  expect((await chat.ask(ADA, "reminders", {}, NEW_ROOM))[0]).toContain("1 — stand-up");
  chat.setMember(ADA, "leave", NEW_ROOM);
  await chat.news();
  expect(await chat.waiting()).toEqual([]);
});

test("a reminder whose thread the homeserver has deleted comes in the room", async () => {
  const chat = await startReminding();
  await chat.remind(ADA, "me in 1 hour tea", inThreadOf(chat.type(BOB, "Tea?")));
  chat.server.proxy.fault = ({ path }) => (path.includes("/event/") ? matrixError(404, "M_NOT_FOUND") : undefined);
  expect((await chat.fire(1)).map(({ content }) => content["m.relates_to"])).toEqual([undefined]);
});

test("a room that the homeserver doesn't answer for holds up no other, and a reminder cancelled meanwhile stays silent", async () => {
  const chat = await startReminding();
  const { proxy, admin } = chat.server;
  for (const room of [ROOM, ROOM, OTHER_ROOM]) await chat.remind(ADA, "me in 1 hour tea", {}, room);
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  const isStuck = ({ path }) => decodeURIComponent(path).includes(`${ROOM}/state/m.room.member`);
  proxy.requests.length = 0;
  proxy.fault = (request) => (isStuck(request) ? answered : undefined);
  await Promise.all([1, 2].map((number) => chat.makeDue(number)));
  await until(() => proxy.requests.some(isStuck));
  expect((await chat.fire(3)).map(({ room_id }) => room_id)).toEqual([OTHER_ROOM]);
  await admin("DELETE", "/admin/reminders/1");
  answer();
  await until(async () => (await chat.waiting()).length === 0);
  expect((await chat.news()).map(({ content }) => content[ORIGIN_KEY].reminder.number)).toEqual([2]);
});

test("a reminder passes the backlog of a source in its room", async () => {
  const chat = await startReminding();
  const { server } = chat;
  await chat.remind(ADA, "me in 1 hour tea");
  const limited = matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 100 });
  server.proxy.fault = (request) => (isSend(request) ? limited : undefined);
  await Promise.all(Array.from({ length: 30 }, (_, index) => server.post("/message/ops", `note ${index}`)));
  await chat.makeDue(1);
  await until(async () => (await chat.waiting()).length === 0);
  server.proxy.fault = () => undefined;
  expect((await chat.news()).slice(0, 3).filter(isTick)).toHaveLength(1);
});

test("a reminder waits out a homeserver that fails, and is then posted once", async () => {
  const chat = await startReminding();
  const { proxy, logged } = chat.server;
  await chat.remind(ADA, "me in 1 hour tea");
  proxy.fault = ({ path }) => (path.includes("/m.room.member/") ? matrixError(500, "M_UNKNOWN") : undefined);
  await chat.makeDue(1);
  await until(() => logged.some(([, text]) => text === "A timer failed, and will fire again"));
  proxy.fault = () => undefined;
  await until(async () => (await chat.waiting()).length === 0);
  expect(await chat.news()).toHaveLength(1);
});

test("a reminder outlasts the removal of its room's sources, and its owner's removal from the team", async () => {
  const chat = await startReminding();
  await chat.remind(ADA, "me in 1 hour tea");
  chat.server.config.sources = {};
  chat.server.config.matrix.team = [];
  await chat.server.restart();
  await forgetRemovedSources(chat.server.services);
  expect(mentionsOf(await chat.fire(1))).toEqual({ user_ids: [ADA] });
});
