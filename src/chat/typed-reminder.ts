import type { JsonObject } from "../basics/json.ts";
import { invalid, Refusal } from "../basics/refusal.ts";
import type { ScheduleSpec } from "../input/time/schedule.ts";
import { readWhen } from "../input/time/when.ts";
import { relatedEvent, repliedTo } from "../protocol/relations.ts";
import type { Place } from "../reminders/reminder.ts";
import type { RoomFacts } from "../reminders/room-facts.ts";
import type { ChatContext } from "./command.ts";
import { leadingPeople, mentionedIn, type UserLabel, usersInPills } from "./typed-people.ts";

type Moment = Parameters<typeof readWhen>[1];
type When = ReturnType<typeof readWhen>;

export function placeOf(content: JsonObject, eventId: string): Place {
  return { askedIn: eventId, thread: relatedEvent(content, "m.thread"), replyTo: repliedTo(content) };
}

/** Whom a command names, or else its sender. Some clients send no pill, and only mention the user whose name they insert. */
export async function peopleIn(
  text: string,
  { event: { content, sender }, services }: ChatContext,
  room: RoomFacts,
): Promise<{ people: string[]; rest: string }> {
  const most = services.config.limits.reminder_people + 1;
  const labels = usersInPills(content).slice(0, most);
  // A reply also mentions the sender of the message that it answers, whose name may just start the text.
  const mentioned = repliedTo(content) ? [] : mentionedIn(content);
  const withoutPill = mentioned.filter((user) => !labels.some((pill) => pill.user === user));
  const namesOf = async (user: string): Promise<UserLabel[]> =>
    [(await room.displayNameOf(user)) ?? "", user.slice(0, user.indexOf(":"))].map((label) => ({ label, user }));
  labels.push(...(await Promise.all(withoutPill.slice(0, most).map(namesOf))).flat());
  const { people, rest } = leadingPeople(text, labels, sender);
  return { people: people.length > 0 ? people : [sender], rest };
}

/** The time may also end the first of several lines, as it does before a list. */
function readFirstLine(text: string, moment: Moment): When | undefined {
  const [line = ""] = text.split("\n", 1);
  try {
    const { spec, rest } = readWhen(line, moment);
    // A time at the start was read with all the lines, and they may be what made it unclear.
    return rest && line.startsWith(rest) ? { spec, rest: rest + text.slice(line.length) } : undefined;
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

function readLines(text: string, moment: Moment): When {
  try {
    return readWhen(text, moment);
  } catch (error) {
    const when = readFirstLine(text, moment);
    if (!when) throw error;
    return when;
  }
}

/** The time and the text of a reminder. A reply or a thread says what it is about, so there the text may be missing. */
export function timeAndText(typed: string, moment: Moment, place: Place): { spec: ScheduleSpec; text: string } {
  const { spec, rest } = readLines(typed.replace(/\r\n?/g, "\n"), moment);
  const text = rest.trim().replace(/^(?:to|that)(?:\s+|$)/i, "");
  if (!text && !place.thread && !place.replyTo)
    throw invalid('What should the reminder say? Write it as in "!cause remind me tomorrow at 9:00 to call Bob".');
  return { spec, text };
}
