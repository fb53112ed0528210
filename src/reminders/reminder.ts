import type { JsonObject } from "../basics/json.ts";
import type { ScheduleSpec } from "../input/time/schedule.ts";
import { inThread } from "../protocol/relations.ts";
import type { Sql } from "../store/driver.ts";
import { type ReminderKeys, ReminderTable } from "../store/reminders.ts";

/** The source that a reminder's message names. No configured source's name has a colon. */
export const REMINDER_SOURCE = "causeway:reminders";

/** Where in its room a reminder is posted. */
export interface Place {
  /** The event in which it was asked for. */
  askedIn: string;
  /** The first event of the thread. */
  thread?: string;
  replyTo?: string;
}

export interface Reminder extends ReminderKeys {
  spec: ScheduleSpec;
  /** Markdown. It may be empty in a reply or a thread. */
  text: string;
  /** The user ids that its owner named, and "room". */
  rings: string[];
  place: Place;
  /** Who has joined it since, each with the id of their 👍. */
  joined?: { user: string; reaction: string }[];
  /** The id of the event that confirmed it. */
  confirmation?: string;
  /** How far it had come before the clock took a large step back. */
  firedUntil?: number;
}

export const remindersIn = (sql: Sql): ReminderTable<Reminder> => new ReminderTable(sql);

export const peopleOf = ({ rings, joined = [] }: Reminder): string[] => [...rings, ...joined.map(({ user }) => user)];

/** Each room's timers have an owner of their own. The loop serves owners side by side, so no room waits for another. */
export const timerOwnerOf = (room: string): string => `${REMINDER_SOURCE} ${room}`;

/** Undefined for the owner of any other timers. */
export function roomOfTimerOwner(owner: string): string | undefined {
  const prefix = timerOwnerOf("");
  return owner.startsWith(prefix) ? owner.slice(prefix.length) : undefined;
}

export const shownName = (rung: string): string => (rung === "room" ? "@room" : rung);

export function relationOf(place: Place | undefined): JsonObject {
  if (!place?.replyTo) return place?.thread ? inThread(place.thread, place.askedIn) : {};
  const thread = place.thread && { rel_type: "m.thread", event_id: place.thread, is_falling_back: false };
  return { "m.relates_to": { ...thread, "m.in_reply_to": { event_id: place.replyTo } } };
}
