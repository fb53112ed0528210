import { createRequire } from "node:module";
import { withoutTerminalCodes } from "../../../../basics/terminal-codes.ts";
import { safeWords } from "../../../../render/safe-words.ts";
import type { Words } from "../../../../render/words.ts";
import { fitBlocks, type Space } from "./fit.ts";
import { type Place, readBlocks } from "./read.ts";
import { hasTag, htmlOf } from "./tree.ts";

export const QUOTE_SPACE: Space = { characters: 400, lines: 10 };
export const RELEASE_NOTES_SPACE: Space = { characters: 1500, lines: 24 };

/** The list is large, so it is loaded for the first text that names an emoji. */
function emojiNamed(name: string): string | undefined {
  const { nameToEmoji } = createRequire(import.meta.url)("gemoji") as typeof import("gemoji");
  return Object.hasOwn(nameToEmoji, name) ? nameToEmoji[name] : undefined;
}

/** The start of a Markdown text, as a room shows it. `shown` removes what the room must not see. */
export function quoteOf(
  markdown: string,
  place: Place,
  space: Space,
  shown: (text: string) => string,
): Words | undefined {
  const blocks = fitBlocks(readBlocks(withoutTerminalCodes(markdown), place), space);
  const [only] = blocks;
  const { text, html } = safeWords(htmlOf(blocks.length === 1 && hasTag(only, "p") ? only.children : blocks), {
    shown,
    isSecret: (href) => shown(href) !== href,
    emojiNamed,
    clearLabel: /^[#!]\d+$/,
  });
  return text ? { text, html } : undefined;
}
