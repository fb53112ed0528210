import type { Account } from "../../matrix/account.ts";
import { setPinned } from "../../matrix/pins.ts";
import { checkRightToPost, TooLittlePower } from "../../matrix/power.ts";
import { replacementIn } from "../../matrix/upgrades.ts";
import type { Card } from "../../outbox/cards.ts";

/** Whether a board's message is still in the room that the name leads to, and this account may edit it. */
export async function isStanding({ sender }: Account, room: string, card: Card): Promise<boolean> {
  const channel = await sender.channelTo(room, Date.now());
  if (channel.roomId !== card.roomId || channel.userId !== card.userId) return false;
  return !(await sender.isRedacted(channel, card.eventId, { orUnknown: true }));
}

/** Unpins a board that has ended. True if its room can still be told so, without joining any room. */
export async function takeDown(account: Account, card: Card): Promise<boolean> {
  const { rooms } = account;
  const { roomId, eventId } = card;
  // A client may have copied the pins into the room that replaced the board's.
  const successor = await rooms.storedId(roomId);
  if (successor && successor !== roomId) await setPinned(account, successor, eventId, false);
  if (!(await rooms.isJoined(roomId))) return false;
  await setPinned(account, roomId, eventId, false);
  const { tombstone, encryption } = await rooms.reader.current(roomId, Date.now());
  if (replacementIn(tombstone)) return false;
  try {
    await checkRightToPost(account, roomId, encryption ? "m.room.encrypted" : "m.room.message");
  } catch (error) {
    if (error instanceof TooLittlePower) return false;
    throw error;
  }
  return isStanding(account, roomId, card);
}
