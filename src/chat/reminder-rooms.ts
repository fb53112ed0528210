import { hasErrcode } from "../matrix/homeserver-error.ts";
import { replacementIn } from "../matrix/upgrades.ts";
import { endReminder } from "../reminders/changes.ts";
import { remindersIn } from "../reminders/reminder.ts";
import { UPGRADES } from "../store/room-names.ts";
import type { ChatContext } from "./command.ts";
import { namesOfThisRoom } from "./this-room.ts";

/** The id of the event's room, and the ids of the rooms that it has replaced. A reminder keeps the id that it was set under. */
export async function idsOfThisRoom(context: ChatContext): Promise<string[]> {
  const replaced = [...(await context.services.store.entries(UPGRADES).list()).keys()];
  return [context.event.roomId, ...(await namesOfThisRoom(context, replaced))];
}

/** Whether the room was upgraded before the event. People leave such a room, and their reminders go on in the new one. */
async function isAfterUpgrade({ event: { roomId, timestamp }, account }: ChatContext): Promise<boolean> {
  try {
    const tombstone = await account.rooms.reader.event(roomId, "m.room.tombstone");
    return !!replacementIn(tombstone) && Number(tombstone?.origin_server_ts ?? 0) <= timestamp;
  } catch (error) {
    if (hasErrcode(error, "M_FORBIDDEN")) return (await account.rooms.storedId(roomId)) !== roomId;
    throw error;
  }
}

/** Ends the reminders that a user has set in a room which they have left, or were kicked or banned from. */
export async function followLeaving(context: ChatContext): Promise<void> {
  const { event, services } = context;
  const [owner = "", rooms] = [event.stateKey, await idsOfThisRoom(context)];
  if ((await remindersIn(services.store.driver).ofOwnerIn(owner, rooms)).length === 0) return;
  if (await isAfterUpgrade(context)) return;
  await services.store.write(async (transaction) => {
    for (const reminder of await remindersIn(transaction.sql).ofOwnerIn(owner, rooms))
      await endReminder(transaction, reminder);
  });
}

/** Follows an upgrade at once, so that the new room lists the old room's reminders. The join job repeats a failed try. */
export async function followUpgrade(context: ChatContext): Promise<void> {
  const { event, services, account } = context;
  const [any] = await remindersIn(services.store.driver).inRooms(await idsOfThisRoom(context), 0, 1);
  if (any) await account.rooms.state(event.roomId, Date.now()).catch(() => {});
}
