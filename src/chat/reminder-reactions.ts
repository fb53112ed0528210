import { at, type JsonObject } from "../basics/json.ts";
import { messageOf, Refusal } from "../basics/refusal.ts";
import { nextSlot, scheduleOf } from "../input/time/schedule.ts";
import { readWhen } from "../input/time/when.ts";
import { ORIGIN_KEY, PROPERTY_KEYS } from "../protocol/types.ts";
import {
  addReminder,
  join,
  lastFired,
  noteConfirmation,
  noteFiring,
  noteOfEvent,
  REACTIONS_LAST_MS,
  undoJoin,
} from "../reminders/changes.ts";
import { checkPeople, useAllowance } from "../reminders/limits.ts";
import { peopleOf, type Reminder, relationOf, remindersIn } from "../reminders/reminder.ts";
import { zoneOf } from "../reminders/zones.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { ChatContext } from "./command.ts";
import { changedOnce } from "./decided-once.ts";
import { annotationIn } from "./reactions.ts";
import { confirmationOf } from "./reminder-commands.ts";
import { idsOfThisRoom } from "./reminder-rooms.ts";
import { configuredRole } from "./roles.ts";
import { typedAt } from "./typed-time.ts";

const SNOOZES = "reminders:snoozes";

export const reminderNumberIn = (content: JsonObject): number | undefined =>
  Number(at(content, ORIGIN_KEY, "reminder", "number")) || undefined;

/** Sync brings Causeway's own event before any reaction to it, so this note is always in time. */
export async function noteReminderEvent({ event: { eventId, content }, services }: ChatContext): Promise<void> {
  const number = reminderNumberIn(content);
  const note = content[PROPERTY_KEYS.cron] ? noteFiring : noteConfirmation;
  if (number) await services.store.write((transaction) => note(transaction, number, eventId));
}

const isInTeam = ({ event, services }: ChatContext): boolean =>
  configuredRole(event.sender, services.config) !== "stranger";

/** A reaction is in no thread, so its answer goes to the reminder's. */
function answer({ event }: ChatContext, { place }: Reminder, words: MessageBuilder, number?: number): Promise<void> {
  const content = { ...words.build(), ...relationOf({ ...place, replyTo: undefined }) };
  return event.reply(content, { origin: number ? { reminder: { number } } : undefined });
}

async function joinReminder({ number }: Reminder, { event, services }: ChatContext): Promise<void> {
  await services.store.write(async (transaction) => {
    const reminder = await remindersIn(transaction.sql).get(number);
    if (!reminder || peopleOf(reminder).includes(event.sender)) return;
    checkPeople([...peopleOf(reminder), event.sender], services.config.limits);
    await join(transaction, reminder, event.sender, event.eventId);
  });
}

/** Sets a reminder of the user's own, with the same text and place. A second 💤 of theirs on one message sets none. */
async function snooze(fired: Reminder, target: string, context: ChatContext): Promise<void> {
  const { sender: owner, roomId: room } = context.event;
  const { store, config } = context.services;
  const { reminder, now } = await changedOnce(context, "snoozed", async () => {
    const [now, { zone }] = [typedAt(context), await zoneOf(owner, store, config.defaults)];
    const { spec } = readWhen("in 1 hour", { zone, now });
    const dueAt = nextSlot(scheduleOf(spec), now);
    return async (transaction) => {
      const [snoozes, key] = [transaction.entries(SNOOZES), `${target} ${owner}`];
      if (await snoozes.get(key)) return { reminder: undefined, now };
      await useAllowance(transaction, owner, config.limits);
      await snoozes.set(key, true, REACTIONS_LAST_MS);
      const { text, place } = fired;
      return {
        reminder: await addReminder(transaction, { room, owner, dueAt, spec, text, rings: [owner], place }),
        now,
      };
    };
  });
  if (reminder) await answer(context, reminder, confirmationOf(reminder, now), reminder.number);
}

export const mayBeForReminder = (content: JsonObject): boolean =>
  ["👍", "💤"].includes(annotationIn(content)?.key ?? "");

/** The team may join and snooze. A user whom a reminder rang by name may snooze it too. */
export async function followReminderReaction(context: ChatContext): Promise<void> {
  const { event, services } = context;
  const { key, target = "" } = annotationIn(event.content) ?? {};
  const note = await noteOfEvent(services.store, target);
  if (!note || note.is === "join" || (key === "💤" && note.is !== "firing")) return;
  const { number } = note;
  const found = await (key === "👍"
    ? remindersIn(services.store.driver).get(number)
    : lastFired(services.store, number));
  if (!found || !(await idsOfThisRoom(context)).includes(found.room)) return;
  // Its thread stayed behind in the room that this one replaced.
  const reminder = found.room === event.roomId ? found : { ...found, place: { askedIn: target } };
  try {
    if (key === "👍" && isInTeam(context)) await joinReminder(reminder, context);
    else if (key === "💤" && (isInTeam(context) || reminder.rings.includes(event.sender)))
      await snooze(reminder, target, context);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    await answer(context, reminder, message().text(`The ${key} of ${event.sender} did nothing. ${messageOf(error)}`));
  }
}

/** Taking a 👍 back leaves the reminder. */
export async function followRedaction({ event: { redacts = "" }, services: { store } }: ChatContext): Promise<void> {
  const note = await noteOfEvent(store, redacts);
  if (note?.is === "join") await store.write((transaction) => undoJoin(transaction, note.number, redacts));
}
