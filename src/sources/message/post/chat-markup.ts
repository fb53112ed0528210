import { decodeHTML } from "entities";
import { htmlOfMarkdown } from "../../../render/markdown.ts";
import { escapeHtml, inlineHtml } from "../../../render/message.ts";
import type { MarkupName } from "../dialect.ts";

/** Unicode keeps these for a program's own use. They stand in for HTML while the text around it is parsed. */
const MARKS = /[\ufdd0-\ufdd4]/g;
const CODE = /(```[\s\S]*?```|`[^`\n]+`)/;
const SLACK_ATOM = /```([\s\S]*?)```|`([^`\n]+)`|<([^<>\n]+)>|https?:\/\/[^\s<>]*[^\s<>*_~]/g;
/** Mattermost and Rocket.Chat take Slack's body, so senders put Markdown into it. */
const ONLY_IN_MARKDOWN =
  /(?<![\w*/])\*{2,3}[^\s*/](?:[^*\n]*[^\s*/])?\*\*|(?<!~)~~[^\s~](?:[^~\n]*[^\s~])?~~|\]\(https?:|^#{2,6} |\| ?:?---/m;
const ONLY_IN_DISCORD = /\\[*_~`|>#[\]()-]|\|\|[^\s|][^|\n]*\|\||(?<!\w)__[^_\n]+__|<t:\d|<a?:\w+:\d|<@[!&]\d|^-# /m;
/** Where Markdown would begin a block that neither Discord nor an adaptive card has: a rule, a heading's underline, a + list. */
const NO_BLOCK_IN_CHAT = /^( {0,3})(?=\+(?: |$)|[-=*_][-=*_ ]*$|~~~|[|:][-|: ]+$)/gm;
const ANY_BLOCK = /^( {0,3}(?:\d+(?=[.)] ))?)(?=[-*.)] |#|>)/gm;
const SLACK_EMPHASIS = Object.entries({ "*": "strong", _: "em", "~": "del" }).map(([sign, tag]): [RegExp, string] => {
  // Senders put an invisible joiner or hyphen before a sign to keep it. A doubled sign, as in __init__, is text too.
  const [word, mark] = [String.raw`[\p{L}\p{N}\u034f\u00ad]`, `[${sign}]`];
  const inner = String.raw`(?:[^${sign}\n]|(?<=${word})${mark}(?=${word}))+`;
  return [
    new RegExp(String.raw`(?<!${word}|${mark})${mark}(?=\S)(${inner})(?<=\S)${mark}(?!${word}|${mark})`, "gu"),
    `<${tag}>$1</${tag}>`,
  ];
});
const CARD_TAG =
  /&lt;\/?(?:a|b|i|u|s|p|br|hr|em|strong|strike|h[1-6]|ul|ol|li|pre|code|blockquote|div|span|font|img|table|thead|tbody|tr|th|td)(?:[ /](?:(?!&[lg]t;)[^<>])*)?&gt;/gi;

/** Slack knows these three entities and no others. */
function unescaped(text: string): string {
  return text.replace(/&(?:amp|lt|gt);/g, (entity) => decodeHTML(entity));
}

/** What Slack writes between angle brackets. Whoever it names is only named. */
function bracketed(inner: string): { label: string; url?: string } | undefined {
  const [, target = "", label] = /^([^|]*)(?:\|(.+))?/s.exec(unescaped(inner)) ?? [];
  if (/^https?:/i.test(target)) return { label: label ?? target, url: target };
  if (/^(?:\w+:\/\/|www\.)\S+$/.test(target)) return { label: label ? `${label} (${target})` : target };
  if (/^(?:mailto|tel):/.test(target)) return { label: label ?? target.replace(/^\w+:/, "") };
  if (target.startsWith("!date^")) return { label: label ?? timeOf(target.split("^")[1]) };
  const [, sign, name] = /^([@#!]|users\/)([\w.^-]+)$/.exec(target) ?? [];
  return name ? { label: (sign === "#" ? "#" : "@") + (label ?? name).replace(/^(?:[@#]|subteam\^)/, "") } : undefined;
}

function timeOf(seconds = ""): string {
  return /^\d{1,11}$/.test(seconds)
    ? `${new Date(Number(seconds) * 1000).toISOString().slice(0, 16).replace("T", " ")} UTC`
    : seconds;
}

type Change = (text: string) => string;

/** Changes the text between the pattern's matches, and the matches themselves. Its one group must be the whole match. */
function outside(pattern: RegExp, text: string, change: Change, changeMatch: Change = (match) => match): string {
  return text
    .split(pattern)
    .map((part, index) => (index % 2 === 0 ? change(part) : changeMatch(part)))
    .join("");
}

/** In a chat, a fence need not stand on a line of its own. */
function withOwnLines(code: string): string {
  const [, language = "", lines] = /^```(?:([\w+#-]*)\n)?([\s\S]*?)\n?```$/.exec(code) ?? [];
  return lines === undefined ? code : `\n\`\`\`${language}\n${lines}\n\`\`\`\n`;
}

function withMarkdownLinks(prose: string): string {
  return prose.replace(/(?<!\]\()<([^<>\n]+)>/g, (whole, inner: string) => {
    const { label = whole, url } = bracketed(inner) ?? {};
    return url ? `[${label.replace(/[[\]]/g, "\\$&")}](<${url}>)` : label;
  });
}

function htmlOfMattermost(text: string): string {
  return htmlOfMarkdown(outside(CODE, text, withMarkdownLinks, withOwnLines));
}

function htmlOfAtom(format: Change, whole: string, block?: string, code?: string, inner?: string): string {
  if (block !== undefined) return `<pre><code>${escapeHtml(unescaped(block.replace(/^\n|\n$/g, "")))}</code></pre>`;
  if (code !== undefined) return `<code>${escapeHtml(unescaped(code))}</code>`;
  const { label = unescaped(whole), url } = bracketed(inner ?? "") ?? {};
  return url
    ? `<a href="${escapeHtml(url)}">${format(url === label ? "" : label) || escapeHtml(label)}</a>`
    : escapeHtml(label);
}

function emphasised(text: string): string {
  return SLACK_EMPHASIS.reduce((html, [pattern, tagged]) => html.replace(pattern, tagged), escapeHtml(text));
}

function formatted(prose: string): string {
  return emphasised(prose)
    .replace(/^(?:&gt;){3} ?([\s\S]*)/m, "<blockquote>$1</blockquote>")
    .replace(/^&gt; ?(.*)\n?/gm, "<blockquote>$1</blockquote>")
    .replaceAll("</blockquote><blockquote>", "\n");
}

function htmlOfSlackLabel(text: string): string {
  const ofBracketed = (part: string): string => htmlOfAtom(escapeHtml, part, undefined, undefined, part.slice(1, -1));
  return outside(/(<[^<>\n]+>)/, text, (part) => inlineHtml(unescaped(part)), ofBracketed);
}

function htmlOfSlack(text: string, isFormatted = true, ofMarkdown = htmlOfMattermost): string {
  const atoms: string[] = [];
  const prose = text.replace(
    SLACK_ATOM,
    (whole, block?: string, code?: string, inner?: string) =>
      `\ufdd0${atoms.push(htmlOfAtom(isFormatted ? emphasised : escapeHtml, whole, block, code, inner)) - 1}\ufdd1`,
  );
  if (ONLY_IN_MARKDOWN.test(prose.replaceAll("](\ufdd0", "](http:"))) return ofMarkdown(text);
  return (isFormatted ? formatted : escapeHtml)(unescaped(prose))
    .replaceAll("\n", "<br>")
    .replace(/\ufdd0(\d+)\ufdd1/g, (_, index: string) => atoms[Number(index)] ?? "")
    .replace(/<br>(?=<pre>|<blockquote>)|(?<=<\/pre>)<br>/g, "");
}

function markdownOfDiscord(prose: string): string {
  return (
    prose
      .replace(/<t:(\d+)(?::\w)?>/g, (_, seconds: string) => timeOf(seconds))
      .replace(/<a?(:\w+:)\d+>/g, "$1")
      .replace(/<(?:(@)[!&]?|(#))(\d+)>/g, "$1$2$3")
      .replace(/<(\/[\w -]{1,100}):\d+>/g, "$1")
      .replace(/https?:\/\/\S+|(?<!\w)__([^_\n]+)__(?!\w)/g, (whole, inner?: string) =>
        inner ? `\ufdd0${inner}\ufdd1` : whole,
      )
      .replace(/\|\|([^|\n]+)\|\|/g, "\ufdd2$1\ufdd3")
      .replace(/^-# /gm, "")
      .replace(/^>>> ([\s\S]*)/m, (_, rest: string) => rest.replace(/^/gm, "> "))
      // A list or a quotation ends with its line, where Markdown would carry it on.
      .replace(/^( {0,3}(?:[-*>]|\d{1,9}\.) .*)\n(?![\s>]|[-*] |\d{1,9}\. )/gm, "$1\n\n")
      // "> 5" is a quotation, but ">5" and ">= 5" are not.
      .replace(/^>(?! |$)/gm, "\\>")
  );
}

const DISCORD_TAGS = ["<u>", "</u>", "<span data-mx-spoiler>", "</span>"];

/** Escapes the signs that would begin one of the `blocks`, so that they show as text. Fenced code stays as it is. */
function withoutBlocks(text: string, blocks: RegExp): string {
  const escaped = (part: string): string =>
    part.replace(blocks, "$1\\").replace(/^ *\\[-=*_][-=*_ ]*$/gm, (rule) => rule.replace(/(?<!\\)[*_]/g, "\\$&"));
  return outside(/(```[\s\S]*?```)/, text, escaped);
}

function htmlOfDiscord(text: string): string {
  return htmlOfMarkdown(outside(CODE, withoutBlocks(text, NO_BLOCK_IN_CHAT), markdownOfDiscord, withOwnLines), (html) =>
    html.replace(MARKS, (mark) => DISCORD_TAGS[mark.charCodeAt(0) - 0xfdd0] ?? ""),
  );
}

/** Senders write Slack's markup to Discord's Slack address, or Discord's own, since that is what it shows. */
function htmlOfSlackAtDiscord(text: string): string {
  const asDiscord = (): string => htmlOfDiscord(outside(CODE, text, withMarkdownLinks));
  return ONLY_IN_DISCORD.test(text.replace(SLACK_ATOM, (atom) => (/^<(?!http)/.test(atom) ? atom : "")))
    ? asDiscord()
    : htmlOfSlack(text, true, asDiscord);
}

/** Only tags that cards know are tags, so that `<nil>` and `<ada@example.org>` stay. */
const withCardTags = (html: string): string => html.replace(CARD_TAG, (tag) => decodeHTML(tag));
const htmlOfTeams = (text: string): string => htmlOfMarkdown(text, withCardTags);

/** `{{DATE(…)}}` and `{{TIME(…)}}` are for the reader's zone, which is not known here. */
function markdownOfAdaptiveCard(text: string): string {
  return withoutBlocks(text, NO_BLOCK_IN_CHAT)
    .replace(/<at>([^<]*)<\/at>/g, "@$1")
    .replace(/\{\{(DATE|TIME)\(([\d-]{10}T[\d:.]{8,20}(?:Z|[+-][\d:]{5}))(?:, ?\w+)?\)\}\}/g, (whole, part, iso) => {
      const time = timeOf(String(Math.floor(Date.parse(iso) / 1000)));
      return time.endsWith("UTC") ? (part === "DATE" ? time.slice(0, 10) : time.slice(11)) : whole;
    });
}

const TO_HTML: Record<MarkupName, Change> = {
  plain: inlineHtml,
  label: inlineHtml,
  html: (text) => text,
  markdown: htmlOfMarkdown,
  slack: htmlOfSlack,
  "slack-label": htmlOfSlackLabel,
  "slack-field": (text) => htmlOfSlack(text, false),
  mattermost: htmlOfMattermost,
  "mattermost-label": (text) => htmlOfSlackLabel(text.replace(/\[([^[\]\n]+)\]\((https?:[^\s()[]+)\)/g, "<$2|$1>")),
  discord: htmlOfDiscord,
  "discord-title": (text) => htmlOfDiscord(withoutBlocks(text, ANY_BLOCK)),
  "discord-slack": htmlOfSlackAtDiscord,
  teams: htmlOfTeams,
  "teams-title": (text) =>
    ONLY_IN_MARKDOWN.test(text) || /\\[*_]|&#?\w+;/.test(text) ? htmlOfTeams(text) : withCardTags(inlineHtml(text)),
  "adaptive-card": (text) => htmlOfMarkdown(markdownOfAdaptiveCard(text)),
  "google-card": (text) => withCardTags(inlineHtml(text)).replace(/&amp;(?=#?\w+;)/g, "&"),
};

/** The HTML is not safe yet. */
export function htmlOf(markup: MarkupName, text: string): string {
  return TO_HTML[markup](text.replace(MARKS, "").replace(/\r\n?/g, "\n"));
}
