import { at, type JsonObject, textAt } from "../basics/json.ts";
import { isEdit } from "../protocol/relations.ts";

/** Some clients start a reply with a quote of the message that it answers. */
function withoutReplyFallback(content: JsonObject): string {
  const body = textAt(content, "body") ?? "";
  if (!at(content, "m.relates_to", "m.in_reply_to")) return body;
  const lines = body.split("\n");
  const start = lines.findIndex((line) => !line.startsWith(">"));
  return start < 0 ? "" : lines.slice(start).join("\n");
}

/** What follows `!cause`. Undefined for a message that is no command. */
export function commandIn(content: JsonObject): { verb: string; rest: string } | undefined {
  if (content.msgtype !== "m.text" || isEdit(content)) return undefined;
  const [isCommand, verb = "help", rest = ""] =
    /^!cause(?:\s+(\S+)(.*))?$/is.exec(withoutReplyFallback(content).trim()) ?? [];
  return isCommand ? { verb: (wordsOf(verb)[0] ?? "").toLowerCase(), rest } : undefined;
}

/** Words, or phrases in quotes. Phones turn straight quotes into curly ones. */
export function wordsOf(text: string): string[] {
  return [...text.matchAll(/["“„]([^"“”]*)["“”]|(?:^|(?<=\s))['‘`]([^'‘’`]*)['’`]|(\S+)/g)].map(
    ([, double, single, bare]) => double ?? single ?? bare ?? "",
  );
}
