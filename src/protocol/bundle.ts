import { at, isObject, type JsonObject, listAt, textAt } from "../basics/json.ts";
import { isEdit } from "./relations.ts";
import {
  CARD_KEY,
  CHART_KEY,
  DIGEST_KEY,
  EARLIER_KEY,
  ORIGIN_KEY,
  type Origin,
  PROPERTY_KEYS,
  SPANS_KEY,
} from "./types.ts";

const DATA_KEYS = [...Object.values(PROPERTY_KEYS), ORIGIN_KEY];

export function isOrigin(value: unknown): value is Origin {
  return isObject(value) && !!textAt(value, "id") && !!textAt(value, "source") && typeof value.received_at === "number";
}

/** A message's properties and origin, without its words. */
export function dataOf(content: JsonObject): JsonObject {
  const data: JsonObject = {};
  for (const key of DATA_KEYS) if (content[key] !== undefined) data[key] = content[key];
  return data;
}

/** The new content of an edit that is a cause of its own. A person's edit only corrects one, and has no origin. */
export function editedCause(content: unknown): JsonObject | undefined {
  const edited = at(content, "m.new_content");
  return isEdit(content) && isObject(edited) && isObject(edited[ORIGIN_KEY]) ? edited : undefined;
}

/** The id of an edit that only brings a card up to date. Undefined for any other message. */
export function cardEditId(content: unknown): string | undefined {
  return isEdit(content) ? textAt(content, CARD_KEY, "id") : undefined;
}

const withoutSummary = (body: string): JsonObject => ({ body, format: undefined, formatted_body: undefined });

/** The content that each cause of a message would have had alone, but for its formatting. Oldest first. */
export function causesIn(message: JsonObject): JsonObject[] {
  if (cardEditId(message) || message[CHART_KEY]) return [];
  const ownBody = textAt(message, DIGEST_KEY, "body");
  const content =
    editedCause(message) ?? (ownBody === undefined ? message : { ...message, ...withoutSummary(ownBody) });
  const earlier = listAt(content, EARLIER_KEY);
  // Each needs an origin. Otherwise `{},` would count as a cause, and one event could hold tens of thousands.
  const isCause = (each: unknown): each is JsonObject => isOrigin(at(each, ORIGIN_KEY));
  if (earlier.length === 0 || !earlier.every(isCause)) return [content];
  const text = textAt(content, "body") ?? "";
  let textEnd = 0;
  return [...earlier, content].map((cause, index) => {
    const [start, end] = listAt(content, SPANS_KEY, index);
    // Spans that overlap would let a small event grow into many large ones.
    const hasSpan = typeof start === "number" && typeof end === "number" && start >= textEnd && end >= start;
    if (hasSpan) textEnd = end;
    const body = hasSpan ? text.slice(start, end) : (textAt(cause, "body") ?? "");
    return { msgtype: cause.msgtype ?? "m.notice", body, ...dataOf(cause) };
  });
}
