import type { ContentCause, Phrase } from "../../../../causes/cause.ts";
import { oneLine } from "../../../../render/cut.ts";
import type { Words } from "../../../../render/words.ts";
import type { PostedActivity, Topic } from "../model.ts";
import type { Quoting } from "../shorten.ts";
import { ACTIONS, DRAFT_ICON, listed, messageAbout, nameOf, wordingOf } from "../word.ts";
import type { Check } from "./checks.ts";
import type { Standing } from "./standing.ts";

const MOST_NAMES = 3;
const NAME_BYTES = 60;
const CHECK_RESULTS = { failed: "failed", cancelled: "cancelled", succeeded: "passed" } as const;
const VERDICTS = { changes_requested: "Changes requested by", approved: "Approved by" } as const;

/** What a card keeps of the message that it replaces, as nothing else in the room would say it. */
export interface Kept {
  sentence?: string;
  quote?: Words;
}

export function keptOf(activity: PostedActivity & Quoting): Kept {
  const { kind, action, actor, quote } = activity;
  const who = actor[0] || "Someone";
  if (kind === "review_request" || kind === "assignment") return { sentence: `${who} ${wordingOf(activity)[1]} this.` };
  if (action === "opened") return { quote };
  return quote && (kind === "comment" || kind === "review") ? { sentence: `${who} wrote:`, quote } : {};
}

const joined = (parts: Phrase[][], separator: string): Phrase[] =>
  parts.flatMap((part, index) => (index > 0 ? [separator, ...part] : part));

function stateOf({ state, isDraft }: Standing): [icon: string, words?: Phrase[]] {
  if (!state) return [ACTIONS.created[0]];
  if (state.name === "open")
    return isDraft ? [DRAFT_ICON, [{ strong: "Draft" }]] : [ACTIONS.opened[0], [{ strong: "Open" }]];
  const name = state.name === "merged" ? "Merged" : "Closed";
  return [ACTIONS[state.name][0], [{ strong: name }, state.by ? ` by ${state.by}` : ""]];
}

function namesOfChecks(checks: Check[]): Phrase[] {
  const links = checks.slice(0, MOST_NAMES).map(({ name, url }) => [{ label: oneLine(name, NAME_BYTES), href: url }]);
  if (checks.length <= MOST_NAMES) return joined(links, ", ");
  return checks[0]?.action === "failed"
    ? [...joined(links, ", "), ` and ${checks.length - MOST_NAMES} more`]
    : [`${checks.length} checks`];
}

/** The reviews and the checks, each with its icon. */
export function marksOf(standing: Standing): Phrase[][] {
  const verdicts = Object.entries(VERDICTS).flatMap(([action, words]) => {
    const given = standing.verdicts.filter((verdict) => verdict.action === action);
    return given[0]
      ? [[`${ACTIONS[action as keyof typeof VERDICTS][0]} ${words} ${listed(given.map(({ by }) => by))}`]]
      : [];
  });
  const checks = standing.checks.toSorted((one, other) => (one.key < other.key ? -1 : 1));
  const results = Object.entries(CHECK_RESULTS).flatMap(([action, word]) => {
    const ended = checks.filter((check) => check.action === action);
    return ended[0] ? [[`${ACTIONS[ended[0].action][0]} `, ...namesOfChecks(ended), ` ${word}`]] : [];
  });
  return [...verdicts, ...results];
}

function statusOf(standing: Standing): Phrase[] {
  const [, state] = stateOf(standing);
  return joined([...(state ? [state] : []), ...marksOf(standing)], " · ");
}

/** For below a template's words. */
export function plainStatusOf(standing: Standing): string | undefined {
  const words = statusOf(standing).map((each) => (typeof each === "string" ? each : Object.values(each)[0]));
  return words.length > 0 ? `${stateOf(standing)[0]} ${words.join("")}` : undefined;
}

export function cardContent(
  repository: string,
  topic: Topic,
  standing: Standing,
  { sentence, quote }: Kept,
): ContentCause["content"] {
  const name = nameOf({ ...topic, title: standing.title });
  const heading = [
    { label: name.charAt(0).toUpperCase() + name.slice(1), href: topic.url },
    standing.author ? ` — ${standing.author}` : "",
  ];
  const lines = [heading, statusOf(standing), sentence ? [sentence] : []].filter((line) => line.length > 0);
  return messageAbout(stateOf(standing)[0], repository, joined(lines, "\n"), quote);
}
