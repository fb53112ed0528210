import { type Json, type JsonObject, textAt } from "../basics/json.ts";
import type { Incoming } from "../matrix/batch.ts";
import { causesIn, editedCause } from "../protocol/bundle.ts";
import { inThread, isEdit, relatedEvent } from "../protocol/relations.ts";
import { DIGEST_KEY } from "../protocol/types.ts";

/** `part` tells the causes of one event apart. `takenAt` is when sync brought it, in Unix milliseconds. */
export type InboxItem = Incoming & { part?: number; takenAt?: number };

/**
 * An item for each cause of a bundle, so that every handler is done with one before any sees the next. The edit of a card
 * holds no cause, and so gives no item.
 */
export function itemsOf(item: Incoming): InboxItem[] {
  if (item.kind !== "timeline" || item.event.type !== "m.room.message") return [item];
  const { content } = item.event;
  const causes = causesIn(content);
  // The text of a digest is a summary, even if it has only one cause.
  if (causes.length === 1 && !content[DIGEST_KEY]) return [item];
  const type = editedCause(content) ? "m.replace" : "m.thread";
  const related = relatedEvent(content, type)?.slice(0, 255);
  const shaped = (cause: JsonObject): JsonObject => ({
    ...(type === "m.replace" ? { msgtype: cause.msgtype, body: `* ${cause.body}`, "m.new_content": cause } : cause),
    ...(related && { "m.relates_to": { rel_type: type, event_id: related } }),
  });
  // The rest of an event, such as the newest reply in its thread, is large, and would be stored with every cause.
  const { event_id, sender, origin_server_ts } = item.event;
  const envelope = { type: item.event.type, event_id, sender, origin_server_ts };
  return causes.map((cause, part) => ({ ...item, part, event: { ...envelope, content: shaped(cause) } }));
}

/** The event that people see. An edit is shown in its original's place. */
export function shownEventId({ event_id, content }: { event_id: string; content: JsonObject }): string {
  return relatedEvent(content, "m.replace") ?? event_id;
}

/** The relation of a reply to an event. An edit doesn't say which thread it is shown in, but its `original` does. */
export function replyRelation(
  event: { event_id: string; content: JsonObject },
  opensThread: boolean,
  original?: Json,
): JsonObject {
  const shown = original ?? event.content;
  // A homeserver refuses a thread that starts at an event with a relation of its own.
  const canOpen = opensThread && (isEdit(shown) || !textAt(shown, "m.relates_to", "rel_type"));
  const root = relatedEvent(shown, "m.thread") ?? (canOpen ? shownEventId(event) : undefined);
  return root ? inThread(root, shownEventId(event)) : {};
}

/** Empty for an item that belongs to no room. */
export const roomOf = (item: InboxItem): string => ("roomId" in item ? item.roomId : "");
