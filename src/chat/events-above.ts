import type { JsonObject } from "../basics/json.ts";
import { isTemporaryFailure } from "../effects/temporary-failure.ts";
import { eventsAt } from "../matrix/events.ts";
import { api } from "../matrix/homeserver.ts";
import { relatedEvent, repliedTo } from "../protocol/relations.ts";
import type { ChatContext } from "./command.ts";

/** The message that a command replies to, and then the start of its thread. */
export function eventsAbove(content: JsonObject): string[] {
  return [repliedTo(content), relatedEvent(content, "m.thread")].filter((eventId) => eventId !== undefined);
}

/** What the bot said in an event of this room. Undefined for anyone else's event, and for one that can't be read. */
export async function ownContentOf(
  eventId: string,
  { event: { roomId }, account }: ChatContext,
): Promise<JsonObject | undefined> {
  const { session, encryption } = account;
  const found = await session
    .request("GET", api`/rooms/${roomId}/event/${eventId}`)
    .catch((error: unknown) => (isTemporaryFailure(error) ? Promise.reject(error) : undefined));
  const [event] = eventsAt([found]);
  if (event?.sender !== (await session.identity()).userId || (event.room_id ?? roomId) !== roomId) return undefined;
  const opened = event.type === "m.room.encrypted" ? await encryption.decrypt(roomId, event) : event;
  return typeof opened === "object" ? opened.content : undefined;
}
