import { isObject, type Json, type JsonObject, mapValues } from "../basics/json.ts";
import { withoutTerminalCodes } from "../basics/terminal-codes.ts";
import { PROPERTY_NAMES } from "../protocol/read.ts";
import { ORIGIN_KEY, PROPERTY_KEYS } from "../protocol/types.ts";
import { type Filled, fillTemplate, withValues } from "./liquid.ts";
import { htmlOfMarkdown } from "./markdown.ts";
import { escapeHtml, inlineHtml } from "./message.ts";
import { withThoseRung } from "./rung.ts";
import type { Words } from "./words.ts";

const SKELETONS_KEPT = 200;
const LONGEST_SKELETON_KEPT = 2000;
/** Most causes of a source fill in the same Markdown. */
const htmlBySkeleton = new Map<string, string>();

/** Fractions travel as text. Where no digit is lost by it, a template gets them as numbers, to compare and to add. */
export function withNumbers(value: Json | undefined): Json | undefined {
  if (typeof value === "string") return value.includes(".") && String(Number(value)) === value ? Number(value) : value;
  if (Array.isArray(value)) return value.map((item) => withNumbers(item) ?? null);
  return isObject(value) ? mapValues(value, withNumbers) : value;
}

/** The template may put a value into a link of its own. Clients show a link to matrix.to as a mention. */
function filledTag(tag: string, values: string[]): string {
  const filled = withValues(tag, values, escapeHtml);
  const host = URL.parse(/(?:href|src)="([^"]*)/.exec(filled)?.[1] ?? "")?.hostname;
  return filled !== tag && host?.replace(/\.$/, "") === "matrix.to" ? "<a>" : filled;
}

function htmlOf({ skeleton, values }: Filled): string {
  const known = htmlBySkeleton.get(skeleton);
  if (known !== undefined) return withValues(known, values, inlineHtml);
  let hasValueInTag = false;
  const html = htmlOfMarkdown(skeleton, (written) =>
    written.replace(/<[^>]*>/g, (tag) => {
      const filled = filledTag(tag, values);
      hasValueInTag ||= filled !== tag;
      return filled;
    }),
  );
  if (htmlBySkeleton.size >= SKELETONS_KEPT) htmlBySkeleton.clear();
  if (!hasValueInTag && skeleton.length <= LONGEST_SKELETON_KEPT) htmlBySkeleton.set(skeleton, html);
  return withValues(html, values, inlineHtml);
}

/** A message's words by a user's template, or undefined if it gives none. `data` has been through `withNumbers`. */
export function wordByTemplate(template: string, content: JsonObject, data: Json | undefined): Words | undefined {
  const variables: JsonObject = { origin: content[ORIGIN_KEY], data };
  for (const name of PROPERTY_NAMES) variables[name] = withNumbers(content[PROPERTY_KEYS[name]]);
  const { skeleton, values } = fillTemplate(template, variables);
  const filled = { skeleton, values: values.map(withoutTerminalCodes) };
  const text = withValues(skeleton, filled.values).trim();
  if (text === "") return undefined;
  const words = { text, html: htmlOf(filled) };
  return variables.cron ? withThoseRung(words, content) : words;
}
