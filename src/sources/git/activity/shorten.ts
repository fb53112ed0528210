import { oneLine } from "../../../render/cut.ts";
import { shownName, shownText } from "../emails.ts";
import { LONGEST_ADDRESS } from "../limits.ts";
import type { GitSource } from "../settings.ts";
import type { Account, ForgeActivity } from "./model.ts";

const CHARACTERS_READ = 4000;
const TITLE_BYTES = 1024;
const TEXT_BYTES = 500;
const NAME_BYTES = 200;
const MOST_PEOPLE = 20;

/** The start of a text, without the HTML comments that templates are full of. */
function withoutComments(text: string): string {
  let kept = "";
  for (let place = 0; kept.length <= CHARACTERS_READ; ) {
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

function shortLine(text: string | undefined, maxBytes: number, settings: GitSource): string | undefined {
  if (text === undefined) return undefined;
  let start = text;
  if (text.length > CHARACTERS_READ) {
    // Half of an address would not be recognised as one.
    const space = text.slice(0, CHARACTERS_READ).search(/\s\S{0,500}$/);
    start = `${text.slice(0, space < 0 ? CHARACTERS_READ - LONGEST_ADDRESS : space)}…`;
  }
  return oneLine(shownText(start.toWellFormed(), settings), maxBytes) || undefined;
}

/** An activity with its free texts as a room may see them. */
export function shortenActivity(activity: ForgeActivity, settings: GitSource): ForgeActivity {
  const { topic, title, text, actor, people, environment } = activity;
  const shown = (account: Account): Account =>
    account.slice(0, 1).map((name) => oneLine(shownName(name, settings), NAME_BYTES));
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
    text: shortLine(text && withoutComments(text), TEXT_BYTES, settings),
  };
}
