import { expect, test } from "vitest";
import { HOUR_MS, MINUTE_MS, wallTime } from "../../src/basics/time.ts";
import { ORIGIN_KEY } from "../../src/index.ts";
import { Inbox } from "../../src/store/inbox.ts";
import { ADA, ADMIN, inThreadOf, OTHER_ROOM, replyTo, STRANGER } from "../support/chat.ts";
import { matrixError } from "../support/proxy.ts";
import { BOB, pill, startReminding } from "../support/reminders.ts";

const answer = async (chat, ...args) => (await chat.remind(...args)).content.body;

test("the confirmation gives the number, the people, the zone and the time, and rings nobody", async () => {
  const chat = await startReminding();
  const { content } = await chat.remind(ADA, `${BOB} and room tomorrow at 9:00 to call Eve`);
  expect(content).toMatchObject({ msgtype: "m.notice", [ORIGIN_KEY]: { reminder: { number: 1 } } });
  expect(content["m.mentions"]).toEqual({});
  expect(content.body).toMatch(/^Reminder 1 is set for @bob:example.org, @room: .*09:00.*Europe\/Berlin.*\ncall Eve$/);
  const [reminder] = await chat.waiting();
  expect(reminder).toMatchObject({ id: 1, owner: ADA, rings: [BOB, "room"], text: "call Eve" });
  expect(wallTime(reminder.next_run, "Europe/Berlin")).toMatchObject({ hour: 9, minute: 0 });
});

test("the time may stand before or after the text, which may have several lines", async () => {
  const chat = await startReminding();
  const typed = {
    "me to call Eve in 2 hours": "call Eve",
    "in 2 hours that the shop closes": "the shop closes",
    "me in 2 hours today's list": "today's list",
    "me in 2 hours\r\n- milk\r\n- eggs": "- milk\n- eggs",
    "me to shop in 2 hours\n- milk": "shop\n- milk",
    "me to shop\nfor milk in 2 hours": "shop\nfor milk",
  };
  for (const words of Object.keys(typed)) await chat.remind(ADA, words);
  expect((await chat.waiting()).map(({ text }) => text)).toEqual(Object.values(typed));
});

test("a pill or a mention names its user, and the mention of a reply names nobody", async () => {
  const chat = await startReminding();
  const mention = { "m.mentions": { user_ids: [BOB] } };
  await chat.remind(ADA, "Bobby in 1 hour tea", {
    formatted_body: `!cause remind ${pill(BOB, "Bobby")} in 1 hour tea`,
  });
  await chat.remind(ADA, "Bob Smith in 1 hour tea", mention);
  await chat.remind(ADA, "me Bob Smith wants tea in 1 hour", { ...mention, ...replyTo(chat.type(BOB, "Tea?")) });
  expect((await chat.waiting()).map(({ rings }) => rings)).toEqual([[BOB], [BOB], [ADA]]);
});

test("what is unclear or not allowed sets nothing, and the reply says why", async () => {
  const chat = await startReminding({ limits: { reminder_people: 2, reminder_text: "20B", reminder_gap: "10m" } });
  for (const [sender, words, why] of [
    [ADA, "me in 1 hour", "What should the reminder say?"],
    [ADA, "me at 9:00 tea\nevery day", "every"],
    [ADA, "me to call Eve", "tomorrow at"],
    [ADA, "@nobody:example.org in 1 hour tea", "@nobody:example.org is not in this room"],
    [ADA, `me ${BOB} ${ADMIN} in 1 hour tea`, "limits.reminder_people"],
    [ADA, `me in 1 hour ${"ä".repeat(11)}`, "limits.reminder_text"],
    [ADA, 'me "0,5 9 * * *" tea', "at least 10 min apart (limits.reminder_gap)"],
    [BOB, "room in 1 hour tea", "power level"],
    [STRANGER, "me in 1 hour tea", "Only Causeway's admins and team"],
  ])
    expect(await answer(chat, sender, words)).toContain(why);
  expect(await chat.waiting()).toEqual([]);
});

test("a person has a limit on waiting reminders and one on new ones, and others are not affected", async () => {
  const chat = await startReminding({ limits: { reminders: 2, reminders_per_hour: 3 } });
  const set = (user) => answer(chat, user, "me in 1 hour tea");
  for (const number of [1, 2]) expect(await set(ADA)).toContain(`Reminder ${number} is set`);
  expect(await set(ADA)).toContain("(limits.reminders)");
  await chat.ask(ADA, "cancel 2");
  expect(await set(ADA)).toContain("Reminder 3 is set");
  await chat.ask(ADA, "cancel 3");
  expect(await set(ADA)).toContain("(limits.reminders_per_hour). Try again in 60 min.");
  expect(await set(BOB)).toContain("Reminder 4 is set");
});

test("the confirmation warns if the bot itself may not ring the room", async () => {
  const chat = await startReminding();
  chat.setPower({ [ADA]: 100 });
  expect(await answer(chat, ADA, "room in 1 hour tea")).toContain("until @causeway:stand.in has the power level");
});

test("a zone is a person's own, and reminders that are set keep theirs", async () => {
  const chat = await startReminding({ defaults: undefined });
  expect(await answer(chat, ADA, "me tomorrow at 9:00 tea")).toMatch(/UTC is used\. "!cause zone /);
  expect((await chat.ask(ADA, "zone new york"))[0]).toMatch(/^Your time zone is America\/New_York\..* keep their/);
  expect(await answer(chat, ADA, "me tomorrow at 9:00 tea")).not.toContain("UTC");
  expect((await chat.ask(BOB, "zone"))[0]).toContain("so UTC is used");
  expect((await chat.waiting()).map(({ timezone }) => timezone)).toEqual(["UTC", "America/New_York"]);
  expect((await chat.ask(ADA, "zone default"))[0]).toContain("so UTC is used");
});

test("the list has this room's reminders, the soonest first, in pages", async () => {
  const chat = await startReminding();
  expect(await chat.ask(ADA, "reminders")).toEqual(["This room has no reminders."]);
  for (let hours = 21; hours > 0; hours -= 1) chat.type(ADA, `!cause remind me in ${hours + 1} hours tea`);
  await chat.remind(BOB, "me in 1 hour a secret", {}, OTHER_ROOM);
  const numbersOn = async (page) => (await chat.ask(BOB, `reminders ${page}`))[0].match(/^\d+|^!cause.*/gm);
  const { id: ofOtherRoom } = (await chat.waiting()).find(({ room }) => room === OTHER_ROOM);
  const numbers = (await chat.waiting()).flatMap(({ id }) => (id === ofOtherRoom ? [] : String(id))).reverse();
  expect(await numbersOn("")).toEqual([...numbers.slice(0, 20), "!cause reminders 2 lists more."]);
  expect(await numbersOn(2)).toEqual(numbers.slice(20));
});

test("only its owner or an admin cancels a reminder, and only in its room", async () => {
  const chat = await startReminding();
  for (const text of ["tea", "coffee"]) await chat.remind(ADA, `${BOB} in 1 hour ${text}`);
  expect((await chat.ask(BOB, "cancel 1"))[0]).toContain(`Only ${ADA}`);
  expect((await chat.ask(ADA, "cancel 1", {}, OTHER_ROOM))[0]).toContain("This room has no reminder 1.");
  expect((await chat.ask(ADA, "cancel tea"))[0]).toContain('"tea" is not the number of a reminder');
  expect(await chat.ask(ADA, "cancel #1")).toEqual(["Reminder 1 is cancelled: tea"]);
  expect(await chat.ask(ADMIN, "cancel 2")).toEqual(["Reminder 2 is cancelled: coffee"]);
  expect(await chat.server.services.store.driver.all("SELECT key FROM timers")).toEqual([]);
});

test("a command that is handled again after a crash sets one reminder, and a refused one sets none", async () => {
  const chat = await startReminding({ limits: { reminders: 1 } });
  const [set, refused] = ["tea", "coffee"].map((text) => chat.type(ADA, `!cause remind me in 1 hour ${text}`));
  await chat.news();
  const before = await chat.waiting();
  await chat.handleAgain(set);
  expect([await chat.said(), await chat.waiting()]).toEqual([[], before]);
  await chat.ask(ADA, "cancel 1");
  await chat.handleAgain(refused);
  expect([await chat.said(), await chat.waiting()]).toEqual([[], []]);
});

test("a duration counts from when it was typed, however long the command waited in the room and in the inbox", async () => {
  const chat = await startReminding();
  const start = Date.now();
  const content = { msgtype: "m.text", body: "!cause remind me in 3 hours tea" };
  const event = { type: "m.room.message", event_id: "$old", sender: ADA, content, unsigned: { age: HOUR_MS } };
  const item = { kind: "timeline", roomId: OTHER_ROOM, event, takenAt: start - HOUR_MS };
  await chat.server.services.store.write(({ sql }) => new Inbox(sql).add("commands", [item]));
  await chat.server.restart();
  await chat.news();
  expect(Math.abs((await chat.waiting())[0].next_run - (start + HOUR_MS))).toBeLessThan(MINUTE_MS);
});

test("a reminder that is set as a reply or in a thread comes there, and needs no text", async () => {
  const chat = await startReminding();
  const root = chat.type(BOB, "Who checks the backup?");
  const inner = chat.type(BOB, "And the logs?", inThreadOf(root));
  const replyInThread = {
    ...inThreadOf(root)["m.relates_to"],
    ...replyTo(inner)["m.relates_to"],
    is_falling_back: false,
  };
  chat.type(ADA, `> <${BOB}> Who checks the backup?\n\n!cause remind me in 1 hour`, replyTo(root));
  const asked = chat.type(ADA, "!cause remind me in 1 hour", inThreadOf(root));
  await chat.remind(ADA, "me in 1 hour logs", { "m.relates_to": replyInThread });
  const fired = [];
  for (const number of [1, 2, 3]) fired.push((await chat.fire(number))[0].content);
  expect(fired[0].body).toMatch(/^⏰ Reminder for @ada:example.org/);
  expect(fired.map((content) => content["m.relates_to"])).toEqual([
    replyTo(root)["m.relates_to"],
    { ...inThreadOf(root)["m.relates_to"], ...replyTo(asked)["m.relates_to"] },
    replyInThread,
  ]);
});

test("the admin API lists reminders in pages, shows one and cancels one", async () => {
  const chat = await startReminding();
  const { admin } = chat.server;
  for (const user of [ADA, BOB, ADA]) await chat.remind(user, "me in 1 hour tea");
  const page = async (query) => {
    const { reminders, next } = (await admin("GET", `/admin/reminders?${query}`)).body;
    return [reminders.map(({ id }) => id), next];
  };
  expect(await page("limit=2")).toEqual([[1, 2], 2]);
  expect(await page("after=2")).toEqual([[3], undefined]);
  expect(await page(`owner=${ADA}`)).toEqual([[1, 3], undefined]);
  expect((await admin("GET", "/admin/reminders/2")).body).toMatchObject({ id: 2, owner: BOB, text: "tea" });
  const statuses = [];
  for (const id of [2, 2, "x"]) statuses.push((await admin("DELETE", `/admin/reminders/${id}`)).status);
  expect([statuses, await page("")]).toEqual([
    [204, 404, 404],
    [[1, 3], undefined],
  ]);
});

test("a command whose lookup the homeserver answers with an error gets a reply, and holds up no other", async () => {
  const chat = await startReminding();
  chat.server.proxy.fault = ({ path }) =>
    path.includes("/m.room.member/") ? matrixError(500, "M_UNKNOWN") : undefined;
  expect(await answer(chat, ADA, `${BOB} in 1 hour tea`)).toContain("that command failed");
  expect(await answer(chat, ADA, "me 10m tea")).toContain("Reminder 1 is set");
});
