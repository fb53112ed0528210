import { expect, test } from "vitest";
import { HOUR_MS, MINUTE_MS } from "../../src/basics/time.ts";
import { ADA, ADMIN, inThreadOf, OTHER_ROOM, STRANGER } from "../support/chat.ts";
import { BOB, startReminding } from "../support/reminders.ts";

const DAILY = '"0 9 * * *"';
const rungBy = ([{ content }]) => content["m.mentions"].user_ids;
const takeBack = ({ server }, { room_id, sender, event_id }) =>
  server.homeserver.addEvent(room_id, sender, "m.room.redaction", { redacts: event_id });

test("the team joins with 👍 on the confirmation or on the reminder, and leaves by taking it back", async () => {
  const chat = await startReminding();
  const confirmation = await chat.remind(ADA, `me ${DAILY} stand-up`);
  const [ofBob, ofOwner] = [chat.react(BOB, confirmation, "👍🏽"), chat.react(ADA, confirmation, "👍")];
  chat.react(STRANGER, confirmation, "👍");
  chat.react(ADMIN, { ...confirmation, room_id: OTHER_ROOM }, "👍");
  expect(await chat.said()).toEqual([]);
  const first = await chat.fire(1);
  expect(rungBy(first)).toEqual([ADA, BOB]);

  chat.react(ADMIN, first[0], "👍\ufe0f");
  for (const reaction of [ofBob, ofOwner]) takeBack(chat, reaction);
  await chat.news();
  expect(rungBy(await chat.fire(1))).toEqual([ADA, ADMIN]);
});

test("a 👍 on a reminder that is full is answered", async () => {
  const chat = await startReminding({ limits: { reminder_people: 1 } });
  chat.react(BOB, await chat.remind(ADA, "me in 1 hour tea"), "👍");
  expect(await chat.said()).toEqual([
    expect.stringMatching(/^The 👍 of @bob:example.org did nothing.*reminder_people/),
  ]);
});

test("💤 repeats a reminder that has ended in an hour, once, in its thread and for the one who asked", async () => {
  const chat = await startReminding();
  const root = chat.type(BOB, "Tea?");
  await chat.remind(ADA, `me ${BOB} in 5 minutes *tea*`, inThreadOf(root));
  const [fired] = await chat.fire(1);
  const reaction = chat.react(BOB, fired, "💤");
  const [confirmation] = await chat.news();
  expect(confirmation.content.body).toContain(`Reminder 2 is set for ${BOB}:`);
  takeBack(chat, reaction);
  chat.react(BOB, fired, "💤");
  await chat.news();
  await chat.handleAgain(reaction);
  expect(await chat.said()).toEqual([]);

  const waiting = await chat.waiting();
  expect(waiting).toMatchObject([{ owner: BOB, rings: [BOB], text: "*tea*" }]);
  expect(Math.abs(waiting[0].next_run - reaction.origin_server_ts - HOUR_MS)).toBeLessThan(MINUTE_MS);
  const again = await chat.fire(2);
  expect([rungBy(again), await chat.waiting()]).toEqual([[BOB], []]);
  for (const { content } of [confirmation, ...again]) expect(content["m.relates_to"].event_id).toBe(root.event_id);
});

test("💤 does nothing on a confirmation, and outside the team it works only for a user who was rung", async () => {
  const chat = await startReminding();
  chat.react(ADA, await chat.remind(ADA, "me in 1 hour tea"), "💤");
  await chat.remind(ADA, `${STRANGER} in 1 hour coffee`);
  for (const number of [1, 2]) {
    chat.react(STRANGER, (await chat.fire(number))[0], "💤");
    await chat.news();
  }
  expect(await chat.waiting()).toMatchObject([{ owner: STRANGER, text: "coffee" }]);
});
