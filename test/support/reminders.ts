import { PROPERTY_KEYS } from "../../src/index.ts";
import { remindersIn, timerOwnerOf } from "../../src/reminders/reminder.ts";
import { openStore } from "../../src/store/store.ts";
import { ADA, ADMIN, OTHER_ROOM, STRANGER, startChat } from "./chat.ts";
import { ROOM } from "./server.ts";
import { until } from "./until.ts";

export const BOB = "@bob:example.org";
export const isTick = ({ content }) => !!content[PROPERTY_KEYS.cron];
export const pill = (user, name) => `<a href="https://matrix.to/#/${user}">${name}</a>`;

/** A chat whose rooms have members. ADA and BOB are in the team, and only ADA and the bot may ring the whole room. */
export async function startReminding(settings = {}) {
  const chat = await startChat({}, { defaults: { timezone: "Europe/Berlin" }, ...settings });
  const { server } = chat;
  const { homeserver } = server;
  const waiting = async () => (await server.admin("GET", "/admin/reminders?limit=1000")).body.reminders;
  const bringForward = (store, number, dueAt) =>
    store.write(async ({ sql, timers }) => {
      const reminder = await remindersIn(sql).get(number);
      const isOnce = /^\d{4}-/.test(reminder.spec.schedule);
      const spec = isOnce ? { ...reminder.spec, schedule: "2020-01-01 09:00" } : reminder.spec;
      await remindersIn(sql).save({ ...reminder, spec, dueAt });
      timers.set(timerOwnerOf(reminder.room), { key: String(number), dueAt });
    });
  const reminding = {
    ...chat,
    waiting,
    setMember: (user, membership, room = ROOM, more = {}) =>
      homeserver.addEvent(room, user, "m.room.member", { membership, ...more }, user),
    setPower: (users) => homeserver.addEvent(ROOM, ADMIN, "m.room.power_levels", { users }, ""),
    /** The bot's answer, as an event. */
    async remind(sender, words, more = {}, room = ROOM) {
      chat.type(sender, `!cause remind ${words}`, more, room);
      return (await chat.news())[0];
    },
    makeDue: (number, dueAt = Date.now()) => bringForward(server.services.store, number, dueAt),
    /** What the bot posts once the reminder's time has come. */
    async fire(number) {
      const dueAt = Date.now();
      await reminding.makeDue(number, dueAt);
      await until(async () => (await waiting()).every(({ id, next_run }) => id !== number || next_run > dueAt));
      return chat.news();
    },
    /** `meanwhile` gets a function that makes a reminder due. */
    async whileDown(meanwhile) {
      await server.app.close();
      const store = await openStore(server.config.database);
      await meanwhile((number, dueAt) => bringForward(store, number, dueAt));
      await store.close();
      await server.start();
    },
  };
  for (const room of [ROOM, OTHER_ROOM])
    for (const user of [ADA, BOB, ADMIN, STRANGER]) reminding.setMember(user, "join", room);
  reminding.setPower({ [ADA]: 50, [homeserver.userId]: 50 });
  reminding.setMember(BOB, "join", ROOM, { displayname: "Bob Smith" });
  return reminding;
}
