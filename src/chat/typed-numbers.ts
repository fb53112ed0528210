import { type JsonObject, textAt } from "../basics/json.ts";
import { isEdit } from "../protocol/relations.ts";
import { unescapeHtml } from "../render/message.ts";

/** `#12`, GitLab's `!12`, or either after the name of a repository. */
export interface TypedNumber {
  repository?: string;
  number: number;
  isPull: boolean;
}

const QUOTED_IN_HTML = /<(mx-reply|blockquote|pre|code|a)\b[\s\S]*?(?:<\/\1>|$)/gi;
const QUOTED_IN_TEXT = /(```|~~~)[\s\S]*?(?:\1|(?![\s\S]))|`[^`\n]*`|^>.*|\[[^[\]\n]*\]\([^\s()]*\)/gm;

/** A room's alias such as #12:example.org, a colour such as #12ab34 and a version such as #1.2 are no numbers. */
const NUMBER = /(?<=^|[\s(["'“‘„,;:*])((?:[\w.-]+\/)*[\w.-]+)?([#!])([1-9]\d{0,8})(?![\p{L}\d_#]|[:.-][\p{L}\d])/gu;

/** What a person says in their own voice: no code, no quote and no link. */
function ownWordsIn(content: JsonObject): string {
  const html = textAt(content, "formatted_body");
  const text = html
    ? unescapeHtml(html.replace(QUOTED_IN_HTML, " ").replace(/<[^<>]*>/g, " "))
    : (textAt(content, "body") ?? "");
  return text.replace(QUOTED_IN_TEXT, " ").replace(/:\/\/\S+/g, "");
}

/** A quick test for each message of every room. Bots post notices, and an edit would be answered a second time. */
export const mayHoldNumbers = (content: JsonObject): boolean =>
  content.msgtype === "m.text" && !isEdit(content) && /[#!]\d/.test(textAt(content, "body") ?? "");

/** Each number once, in the order of the text. */
export function numbersIn(content: JsonObject): TypedNumber[] {
  const found = new Map<string, TypedNumber>();
  for (const [all, repository, sign, digits] of ownWordsIn(content).matchAll(NUMBER))
    found.set(all.toLowerCase(), { repository, number: Number(digits), isPull: sign === "!" });
  return [...found.values()];
}
