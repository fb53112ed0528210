import { decodeHTML } from "entities";
import { escapeHtml } from "./message.ts";
import { sanitiseHtml } from "./sanitise.ts";
import type { Words } from "./words.ts";

export type EmojiNamed = (name: string) => string | undefined;

export interface WordingRules {
  /** A text without what the room must not see. */
  shown(text: string): string;
  /** A link with such an address becomes its label. */
  isSecret(href: string): boolean;
  emojiNamed?: EmojiNamed;
  /** A link with such a label is clear without its address, so the plain text leaves the address out. */
  clearLabel?: RegExp;
}

const TOKEN = /<(\/?)(\w+)([^>]*)>|[^<]+/g;
const BLOCK = /^(?:p|div|h\d|ul|ol|li|tr|table|pre|blockquote|hr|details|summary)$/;
/** Neither in an address, nor in the middle of something like `fe80::a:1` or `user:key:7`. */
const EMOJI_NAME = /https?:\/\/\S+|(?<![A-Za-z\d]):(?![\da-f]{1,4}:[\da-f])([\w+-]{1,60}):/g;
/** Clients draw such a link as a mention. */
const PILL = /^https?:\/\/(?:www\.)?matrix\.to\.?[:/]|#\/(?:user|room)\/(?:[@#!]|%[24])/i;

/** Cuts HTML down to what a room may get from a service, and words it as text that reads well alone. */
export function safeWords(unsafe: string, { shown, isSecret, emojiNamed, clearLabel }: WordingRules): Words {
  const lines: string[] = [];
  let [html, line, prefix, codeDepth] = ["", "", "", 0];
  let link: { href: string; label: string } | undefined;
  const nextNumbers: number[] = [];
  const endLine = (evenIfEmpty = false): void => {
    if (!evenIfEmpty && line === "") return;
    lines.push(prefix + line.trimEnd());
    [line, prefix] = ["", ""];
  };
  for (const [whole, closes, tag, attributes = ""] of sanitiseHtml(unsafe).html.matchAll(TOKEN)) {
    if (tag === undefined) {
      let text = shown(decodeHTML(whole));
      if (emojiNamed && codeDepth === 0)
        text = text.replace(EMOJI_NAME, (all, name?: string) => (name && emojiNamed(name)) || all);
      html += escapeHtml(text);
      line += codeDepth > 0 ? text : text.replace(/^\n+/, line === "" ? "" : " ");
      if (link) link.label += text;
    } else if (tag === "a" && !closes) {
      const href = decodeHTML(attributes.slice(' href="'.length, -1));
      if (link || PILL.test(href) || isSecret(href)) continue;
      link = { href, label: "" };
      html += whole;
    } else if (tag === "a") {
      if (!link) continue;
      const isClear = link.href === link.label || link.href === `${link.label}/` || clearLabel?.test(link.label);
      if (!isClear) line += ` (${link.href})`;
      link = undefined;
      html += whole;
    } else if (tag !== "img") {
      html += whole;
      if (tag === "br" || BLOCK.test(tag)) endLine(tag === "br");
      if (tag === "code" || tag === "pre") codeDepth += closes ? -1 : 1;
      else if (tag === "td" || tag === "th") line += closes || line === "" ? "" : " | ";
      else if (tag === "blockquote") prefix = closes ? "" : "> ";
      else if (/^[uo]l$/.test(tag) && closes) nextNumbers.pop();
      else if (/^[uo]l$/.test(tag))
        nextNumbers.push(tag === "ol" ? Number(/\d+/.exec(attributes)?.[0] ?? 1) : Number.NaN);
      else if (tag === "li" && !closes) {
        const number = nextNumbers.pop() ?? Number.NaN;
        nextNumbers.push(number + 1);
        prefix = Number.isNaN(number) ? "• " : `${number}. `;
      }
    }
  }
  endLine();
  return { html, text: lines.join("\n").trim() };
}
