import { at, type JsonObject, listAt } from "../basics/json.ts";
import { Turns } from "../basics/turns.ts";
import { api } from "./homeserver.ts";
import { hasStatus } from "./homeserver-error.ts";
import { checkRightToSetState, type Member, TooLittlePower } from "./power.ts";

const PINNED_EVENTS = "m.room.pinned_events";

/** A room's pins are one list, so two changes at once would lose one of them. */
const turns = new Turns();

/** Pins or unpins one event, and leaves the room's other pins as they are. False if the account may not. */
export function setPinned(account: Member, roomId: string, eventId: string, isPinned: boolean): Promise<boolean> {
  return turns.take(roomId, async () => {
    try {
      await checkRightToSetState(account, roomId, PINNED_EVENTS);
      const content = at(await account.rooms.reader.event(roomId, PINNED_EVENTS), "content") as JsonObject | undefined;
      const before = listAt(content, "pinned");
      if (before.includes(eventId) === isPinned) return true;
      const pinned = isPinned ? [...before, eventId] : before.filter((each) => each !== eventId);
      const path = api`/rooms/${roomId}/state/${PINNED_EVENTS}/`;
      await account.session.request("PUT", path, { body: { ...content, pinned } });
      return true;
    } catch (error) {
      if (error instanceof TooLittlePower || hasStatus(error, 400, 403, 404, 413)) return false;
      throw error;
    }
  });
}
