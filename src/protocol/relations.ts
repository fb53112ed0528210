import { at, type JsonObject, textAt } from "../basics/json.ts";

export function isEdit(content: unknown): boolean {
  return textAt(content, "m.relates_to", "rel_type") === "m.replace";
}

/** The event that this one edits, or whose thread it is in. */
export function relatedEvent(content: unknown, type: "m.replace" | "m.thread"): string | undefined {
  return textAt(content, "m.relates_to", "rel_type") === type ? textAt(content, "m.relates_to", "event_id") : undefined;
}

/** Clients without threads show it as a reply to `latest`. */
export function inThread(root: string, latest: string): JsonObject {
  const fallback = { is_falling_back: true, "m.in_reply_to": { event_id: latest } };
  return { "m.relates_to": { rel_type: "m.thread", event_id: root, ...fallback } };
}

/** The event that a person replied to. For clients without threads, every message of a thread also poses as a reply. */
export function repliedTo(content: JsonObject): string | undefined {
  const isFallback = at(content, "m.relates_to", "is_falling_back") === true && relatedEvent(content, "m.thread");
  return isFallback ? undefined : textAt(content, "m.relates_to", "m.in_reply_to", "event_id");
}
