import { DAY_MS } from "../basics/time.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { type Reminder, remindersIn, timerOwnerOf } from "./reminder.ts";

const [NUMBERS, EVENTS, FIRED] = ["reminders:numbers", "reminders:events", "reminders:fired"];
/** How long the message of a reminder that has fired takes reactions. */
export const REACTIONS_LAST_MS = 30 * DAY_MS;

/** What an event has to do with a reminder. */
export interface EventNote {
  number: number;
  is: "confirmation" | "firing" | "join";
}

type Tables = Pick<Storage, "entries">;

export const noteOfEvent = (store: Tables, eventId: string): Promise<EventNote | undefined> =>
  store.entries(EVENTS).get(eventId);

/** A reminder as it was when it last fired. It may have ended since. */
export const lastFired = (store: Tables, number: number): Promise<Reminder | undefined> =>
  store.entries(FIRED).get(String(number));

/** Numbers count up for good, so a number never comes to mean another reminder. */
export async function addReminder(transaction: Transaction, unnumbered: Omit<Reminder, "number">): Promise<Reminder> {
  transaction.admit();
  const numbers = transaction.entries(NUMBERS);
  const reminder = { ...unnumbered, number: ((await numbers.get<number>("last")) ?? 0) + 1 };
  await numbers.set("last", reminder.number);
  await saveWithTimer(transaction, reminder);
  return reminder;
}

export async function saveWithTimer({ sql, timers }: Transaction, reminder: Reminder): Promise<void> {
  await remindersIn(sql).save(reminder);
  timers.set(timerOwnerOf(reminder.room), { key: String(reminder.number), dueAt: reminder.dueAt });
}

export async function endReminder(transaction: Transaction, reminder: Reminder): Promise<void> {
  const { number, room, confirmation, joined = [] } = reminder;
  await remindersIn(transaction.sql).remove(number);
  await transaction.timers.remove(timerOwnerOf(room), String(number));
  for (const eventId of [confirmation, ...joined.map(({ reaction }) => reaction)])
    if (eventId) await transaction.entries(EVENTS).delete(eventId);
}

/** Moves a reminder that fires to its next run. With Infinity it has none, and ends. */
export async function moveOn(transaction: Transaction, reminder: Reminder, dueAt: number): Promise<void> {
  await transaction.entries(FIRED).set(String(reminder.number), reminder, REACTIONS_LAST_MS);
  await (dueAt === Infinity ? endReminder(transaction, reminder) : saveWithTimer(transaction, { ...reminder, dueAt }));
}

export function noteFiring(transaction: Transaction, number: number, eventId: string): Promise<void> {
  return transaction.entries(EVENTS).set(eventId, { number, is: "firing" } satisfies EventNote, REACTIONS_LAST_MS);
}

/** This note, like that of a 👍, lasts as long as the reminder does. */
export async function noteConfirmation(transaction: Transaction, number: number, eventId: string): Promise<void> {
  const table = remindersIn(transaction.sql);
  const reminder = await table.get(number);
  if (!reminder) return;
  await table.save({ ...reminder, confirmation: eventId });
  await transaction.entries(EVENTS).set(eventId, { number, is: "confirmation" } satisfies EventNote);
}

export async function join(
  transaction: Transaction,
  reminder: Reminder,
  user: string,
  reaction: string,
): Promise<void> {
  await remindersIn(transaction.sql).save({ ...reminder, joined: [...(reminder.joined ?? []), { user, reaction }] });
  await transaction.entries(EVENTS).set(reaction, { number: reminder.number, is: "join" } satisfies EventNote);
}

export async function undoJoin(transaction: Transaction, number: number, reaction: string): Promise<void> {
  const table = remindersIn(transaction.sql);
  const reminder = await table.get(number);
  if (reminder)
    await table.save({ ...reminder, joined: reminder.joined?.filter((each) => each.reaction !== reaction) });
  await transaction.entries(EVENTS).delete(reaction);
}
