import type { Account } from "../matrix/account.ts";
import { hasErrcode } from "../matrix/homeserver-error.ts";
import { SendFailure } from "../outbox/sender.ts";
import { type Place, peopleOf, type Reminder } from "./reminder.ts";
import { RoomFacts } from "./room-facts.ts";

/** Whom a reminder rings now, and where. */
export interface Audience {
  rings: string[];
  place?: Place;
}

/** Gives a reminder's audience, or says why the reminder ends without firing. */
export type AudienceFinder = (reminder: Reminder) => Promise<Audience | { endsBecause: string }>;

async function audienceIn(room: RoomFacts, reminder: Reminder): ReturnType<AudienceFinder> {
  const { owner, place } = reminder;
  // After an upgrade, an owner who has not followed yet was never in the room, and so has not left it.
  if ((await room.presenceOf(owner)) === "left") return { endsBecause: "Its owner has left the room." };
  const rung = await Promise.all(
    peopleOf(reminder).map(async (each) => {
      if (each === "room") return (await room.mayRingRoom(owner)) ? each : owner;
      return (await room.presenceOf(each)) === "there" ? each : [];
    }),
  );
  // A homeserver refuses a thread in another room, and one whose events it has deleted.
  const isPlaceLeft = room.roomId === reminder.room && (!place.thread || (await room.hasEvent(place.askedIn)));
  return { rings: [...new Set(rung.flat())], place: isPlaceLeft ? place : undefined };
}

/** Without a look at the room, nobody's right to ring all of it is known. */
const uncheckedAudience: AudienceFinder = async (reminder) => ({
  rings: [...new Set(peopleOf(reminder).map((each) => (each === "room" ? reminder.owner : each)))],
});

async function presenceOfBot(account: Account, roomId: string): ReturnType<RoomFacts["presenceOf"]> {
  const { userId } = await account.session.identity();
  return new RoomFacts(account, roomId)
    .presenceOf(userId)
    .catch((error: unknown) => (hasErrcode(error, "M_FORBIDDEN") ? "never there" : Promise.reject(error)));
}

/**
 * For the reminders that were set in one room. The homeserver is asked, since after a start a timer fires before sync
 * has brought what happened meanwhile. This throws while the homeserver can't answer.
 */
export async function audienceFinder(account: Account, setIn: string): Promise<AudienceFinder> {
  const lastKnown = (await account.rooms.storedId(setIn)) ?? setIn;
  const bot = await presenceOfBot(account, lastKnown);
  // Only a room that replaced another is still to be joined. The bot doesn't force its way back into any other.
  if (bot === "left" || (bot === "never there" && lastKnown === setIn))
    return async () => ({ endsBecause: "The bot was removed from the room." });
  try {
    const room = new RoomFacts(account, (await account.rooms.state(setIn, 0)).roomId);
    return (reminder) => audienceIn(room, reminder);
  } catch (error) {
    // The bot can't join the room's replacement. The outbox keeps the message for it, and reports the trouble.
    if (error instanceof SendFailure && error.kind === "room_closed") return uncheckedAudience;
    throw error;
  }
}
