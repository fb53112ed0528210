import type { JsonObject } from "../basics/json.ts";
import { dataOf } from "../protocol/bundle.ts";
import { EARLIER_KEY } from "../protocol/types.ts";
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
