import { at, type Json, textAt } from "../basics/json.ts";
import type { Rooms } from "./rooms.ts";
import type { Session } from "./session.ts";

export type Member = { rooms: Rooms; session: Session };

/** The account's power level is too low for what it wants to do. */
export class TooLittlePower extends Error {}

/** Throws unless the account, or the other user, has the power level that `neededIn` reads from the room's levels. */
async function checkPower(
  { rooms, session }: Member,
  roomId: string,
  action: string,
  neededIn: (levels: Json | undefined) => Json,
  otherUser?: string,
): Promise<void> {
  const userId = otherUser ?? (await session.identity()).userId;
  const levels = at(await rooms.reader.event(roomId, "m.room.power_levels"), "content");
  const create = await rooms.reader.event(roomId, "m.room.create");
  // From room version 12 on, creators have every right without being listed.
  const isCreator = [textAt(create, "sender"), at(create, "content", "additional_creators")].flat().includes(userId);
  if (isCreator && Number(textAt(create, "content", "room_version")) >= 12) return;
  const has = Number(at(levels, "users", userId) ?? at(levels, "users_default") ?? 0);
  const needs = Number(neededIn(levels));
  if (has < needs)
    throw new TooLittlePower(
      `${action} needs power level ${needs}, and ${userId} has ${has}. Raise its level in the room's settings.`,
    );
}

export function checkRightToPost(account: Member, roomId: string, type: string): Promise<void> {
  return checkPower(
    account,
    roomId,
    "Posting",
    (levels) => at(levels, "events", type) ?? at(levels, "events_default") ?? 0,
  );
}

/** Without this right, the homeserver takes the message and silently rings nobody. */
export function checkRightToNotify(account: Member, roomId: string, otherUser?: string): Promise<void> {
  return checkPower(
    account,
    roomId,
    'Notifying the whole room ("notify: room")',
    (levels) => at(levels, "notifications", "room") ?? 50,
    otherUser,
  );
}

export function checkRightToSetState(account: Member, roomId: string, type: string): Promise<void> {
  return checkPower(
    account,
    roomId,
    `Setting ${type}`,
    (levels) => at(levels, "events", type) ?? at(levels, "state_default") ?? 50,
  );
}
