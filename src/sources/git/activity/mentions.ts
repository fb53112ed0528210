import { markdownParser, unsafeHtmlOf } from "../../../render/markdown.ts";

/** GitHub's limit on a comment. */
const CHARACTERS_READ = 65_536;
const MOST_MENTIONS = 50;

const LETTER = String.raw`\p{L}\p{M}\p{N}_`;
/** A login may have dots and dashes inside. Bitbucket writes `@{id}` or `@"a name"`, and Azure DevOps `@<id>`. */
const NAME = String.raw`([${LETTER}]+(?:[.-]+[${LETTER}]+)*)|\{([^\s{}]{1,100})\}|"([^"\n]{1,100})"`;
/** What follows the start of `@org/team`, of a Matrix id or of an address on the fediverse. */
const LONGER_NAME = String.raw`@|/[${LETTER}]|:[\w-]+\.\w`;
/** The lookahead takes the whole name, so that no shorter login is found in one that is no mention. */
const MENTION = new RegExp(String.raw`(?<![${LETTER}@])@(?=(${NAME}))\1(?!${LONGER_NAME})`, "gu");
const AZURE_MENTION = /@<([\da-f-]{36})>/gi;
/** Nobody is addressed inside these elements. */
const ASIDES = new Set(["blockquote", "code", "pre"]);
const TAG = /<!--[\s\S]*?(?:-->|$)|<(\/?)([a-z][a-z\d-]*)(?:\s[^<>]*)?\/?>/gi;

let parser: ReturnType<typeof markdownParser> | undefined;

/** The text of a comment outside its quotes, code, HTML comments and web addresses. */
function ownWords(markdown: string): string {
  parser ??= markdownParser(true);
  const html = unsafeHtmlOf(markdown, parser);
  let [words, depth, place] = ["", 0, 0];
  for (const { 0: tag, 1: slash, 2: name = "", index } of html.matchAll(TAG)) {
    if (depth === 0) words += `${html.slice(place, index)} `;
    if (ASIDES.has(name.toLowerCase())) depth = Math.max(0, depth + (slash ? -1 : 1));
    place = index + tag.length;
  }
  return (depth === 0 ? words + html.slice(place) : words).replace(/(?:https?:\/\/|www\.)\S+/gi, " ");
}

/** The logins that a Markdown text addresses with `@`. */
export function mentionsIn(text: string): string[] {
  if (!text.includes("@")) return [];
  const markdown = text.slice(0, CHARACTERS_READ).replace(AZURE_MENTION, "@{$1}");
  const found = ownWords(markdown).replaceAll("&quot;", '"').matchAll(MENTION);
  const logins = new Set(Array.from(found, ([, , login, id, name]) => login ?? id ?? name ?? ""));
  return [...logins].filter((login) => login.length <= 100).slice(0, MOST_MENTIONS);
}
