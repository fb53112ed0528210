import { oneLine } from "../../../render/cut.ts";
import { escapeHtml } from "../../../render/message.ts";
import type { Words } from "../../../render/words.ts";
import { shownName, shownText } from "../emails.ts";
import { LONGEST_ADDRESS } from "../limits.ts";
import type { GitSource } from "../settings.ts";
import { type Account, type ForgeActivity, isPosted } from "./model.ts";
import { QUOTE_SPACE, quoteOf, RELEASE_NOTES_SPACE } from "./quote/quote.ts";

/** What an activity's message shows of its `text`, which stays one short line for programs. */
export type Quoting = { quote?: Words };

const CHARACTERS_READ = 4000;
/** Much of a Markdown text may be addresses, tags and what is folded away. */
const MARKDOWN_READ = 12_000;
const LINE_QUOTE_BYTES = 280;
const TITLE_BYTES = 1024;
const TEXT_BYTES = 500;
const NAME_BYTES = 200;
const MOST_PEOPLE = 20;

/** The start of a text, without the HTML comments that templates are full of. */
function withoutComments(text: string, length: number): string {
  let kept = "";
  for (let place = 0; kept.length <= length; ) {
    const start = text.indexOf("<!--", place);
    const end = start < 0 ? -1 : text.indexOf("-->", start + 2);
    // Markdown takes an unclosed comment for one only at the start of a line.
    const hidesRest = start === 0 || text[start - 1] === "\n";
    const piece = text.slice(place, end >= 0 || hidesRest ? start : undefined);
    kept += kept === "" ? piece.trimStart() : piece;
    if (end < 0) break;
    place = end + 3;
  }
  return kept;
}

function startOf(text: string, length: number): string {
  if (text.length <= length) return text.toWellFormed();
  // Half of an address would not be recognised as one.
  const space = text.slice(0, length).search(/\s\S{0,500}$/);
  return `${text.slice(0, space < 0 ? length - LONGEST_ADDRESS : space).toWellFormed()}…`;
}

function shortLine(text: string | undefined, maxBytes: number, settings: GitSource): string | undefined {
  return (text && oneLine(shownText(startOf(text, CHARACTERS_READ), settings), maxBytes)) || undefined;
}

/** People write Markdown. A run, a deployment and a wiki page bring a commit's subject or a program's plain `line`. */
function quoteFor(activity: ForgeActivity, line: string, settings: GitSource): Words | undefined {
  const { kind, text = "", repository, topic, url } = activity;
  if (kind === "run" || kind === "deployment" || kind === "wiki") {
    const short = oneLine(line, LINE_QUOTE_BYTES);
    return { text: short, html: escapeHtml(short) };
  }
  // The parser knows best what is a comment and what is code, but long comments must not use up what it gets to read.
  const markdown = startOf(text.length > MARKDOWN_READ ? withoutComments(text, MARKDOWN_READ) : text, MARKDOWN_READ);
  const place = { repositoryUrl: repository.url, pageUrl: topic?.url ?? url };
  const space = kind === "release" ? RELEASE_NOTES_SPACE : QUOTE_SPACE;
  const shown = (each: string): string => shownText(each, settings);
  return quoteOf(shown(markdown), place, space, shown);
}

/** An activity with its free texts as a room may see them. */
export function shortenActivity(activity: ForgeActivity, settings: GitSource): ForgeActivity & Quoting {
  const { topic, title, text, actor, people, environment } = activity;
  const shown = (account: Account): Account =>
    account.slice(0, 1).map((name) => oneLine(shownName(name, settings), NAME_BYTES));
  const line = shortLine(text && withoutComments(text, CHARACTERS_READ), TEXT_BYTES, settings);
  return {
    ...activity,
    actor: shown(actor),
    people: people?.slice(0, MOST_PEOPLE).map(shown),
    environment: shortLine(environment, NAME_BYTES, settings),
    topic: topic && {
      ...topic,
      title: shortLine(topic.title, TITLE_BYTES, settings),
      labels: topic.labels?.flatMap((label) => shortLine(label, NAME_BYTES, settings) ?? []),
    },
    title: shortLine(title, TITLE_BYTES, settings),
    text: line,
    quote: line && isPosted(activity) ? quoteFor(activity, line, settings) : undefined,
  };
}
