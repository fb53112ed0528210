import type { JsonObject } from "../basics/json.ts";
import { dataOf } from "../protocol/bundle.ts";
import { CARD_KEY, EARLIER_KEY } from "../protocol/types.ts";
import { cutToBytes } from "./cut.ts";

/** The text for clients that know no edits is kept short, as it must fit the same event as the new content. */
const FALLBACK_BYTES = 200;

/** Replaces a message with the last of the contents. Effects still get the others, which nobody would have seen. */
export function editContent(original: string, contents: JsonObject[]): JsonObject {
  const newest = contents.at(-1) ?? {};
  const earlier = contents.slice(0, -1).map((content) => ({ body: content.body, ...dataOf(content) }));
  return {
    // Only the outer type and mentions count for push rules.
    msgtype:
      Object.keys(newest["m.mentions"] ?? {}).length > 0 && newest.msgtype !== "m.notice" ? "m.text" : "m.notice",
    body: `* ${cutToBytes(String(newest.body), FALLBACK_BYTES)}`,
    "m.mentions": newest["m.mentions"],
    "m.new_content": earlier.length > 0 ? { ...newest, [EARLIER_KEY]: earlier } : newest,
    "m.relates_to": { rel_type: "m.replace", event_id: original },
  };
}

const WORD_KEYS = ["body", "format", "formatted_body"];
const MAP_KEYS = [...WORD_KEYS, "geo_uri", "org.matrix.msc3488.asset"];

/** What a message shows that is more than text, and that an edit with text would wipe out. */
export function attachmentOf({ msgtype }: JsonObject): "file" | "map" | undefined {
  if (msgtype === "m.location") return "map";
  return ["m.file", "m.image", "m.video", "m.audio"].includes(String(msgtype)) ? "file" : undefined;
}

/** What a card shows of a message: its words or its map, without data or mentions. Of a file, it is the caption. */
export function cardWordsOf(content: JsonObject): JsonObject | undefined {
  const attachment = attachmentOf(content);
  if (attachment === "file" && (content.filename ?? content.body) === content.body) return undefined;
  const shown = (attachment === "map" ? MAP_KEYS : WORD_KEYS).filter((key) => content[key] !== undefined);
  const msgtype = attachment === "map" ? "m.location" : "m.notice";
  return { msgtype, ...Object.fromEntries(shown.map((key) => [key, content[key]])), "m.mentions": {} };
}

/** The edit that brings a card up to date. It is no cause, and has an id only so that a search of the room finds it. */
export function cardEditContent(card: string, words: JsonObject, id: string): JsonObject {
  return { ...editContent(card, [words]), [CARD_KEY]: { id } };
}
