import { at, type JsonObject, listAt } from "../basics/json.ts";
import { message } from "./message.ts";
import { type Words, wordsOf } from "./words.ts";

/** The words, followed by those whom `content` rings and whom they don't name already. */
export function withThoseRung(words: Words, content: JsonObject): Words {
  const named = new Set(
    words.text.match(/@[^\s:]+(?::[\w.:[\]-]*[\w\]])?/g)?.map((name) => name.replace(/^@room\W+$/, "@room")),
  );
  const names = message();
  if (at(content, "m.mentions", "room") && !named.has("@room")) names.text(" @room");
  for (const userId of listAt(content, "m.mentions", "user_ids").map(String))
    if (!named.has(userId)) names.text(" ").mention(userId);
  const added = wordsOf(names.build());
  return { text: words.text + added.text, html: words.html + added.html };
}

/** A homeserver that knows no `m.mentions` rings everyone for an `@room` in a body. An invisible joiner prevents that. */
export const withoutRoomPing = (text: string): string => text.replace(/@(?=room(?![a-z\d]))/gi, "@\u2060");
