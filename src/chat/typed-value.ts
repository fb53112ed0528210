import type { Control } from "../admin/sources/kind-views.ts";
import { fromYaml } from "../admin/sources/settings-yaml.ts";
import { labelsIn } from "./typed-labels.ts";

/** The items of these lists have spaces, as in "Mon-Fri 18:00-08:00" or "good first issue". Only ", " separates them. */
const LISTS_OF_PHRASES = ["quiet", "labels"];

const QUOTED = /^(?:["“„”]([^"“”]*)["“”]|['‘‚]([^'‘’]*)['‘’]|```\w*\n([^`]*)\n```|`([^`]*)`)$/;

const straightened = (text: string): string => text.replace(/[“”„]/g, '"').replace(/[‘’‚]/g, "'");

/** YAML would take a value that starts with one of # ! @ * for a comment, a tag, an error or an alias, and cut one at " #". */
function withQuotes(yaml: string): string {
  const token = /"(?:[^"\\]|\\.)*"|'[^']*'|-\s|([^\s,[\]{}:](?:[^\n,[\]{}:]|:(?![\s[{"]|$))*)/g;
  return yaml.replace(token, (all, bare = "") => (/^[#!@*]| #/.test(bare) ? JSON.stringify(bare.trim()) : all));
}

function itemsIn(text: string, key: string): string[] {
  const item = LISTS_OF_PHRASES.includes(key)
    ? /"([^"]*)"|'([^']*)'|([^\s,](?:[^,\n]|,(?=\S))*)/g
    : /"([^"]*)"|'([^']*)'|([^\s,]+)/g;
  return [...text.matchAll(item)].map(([, double, single, bare = ""]) => double ?? single ?? bare.trim());
}

/** A setting's value as people type it, in the form of the configuration file. It is null for the word `default`. */
export function valueIn(typed: string, key: string, control: Control): unknown {
  if (/^default$/i.test(typed)) return null;
  const [isQuoted, ...insides] = QUOTED.exec(typed) ?? [];
  const text = insides.find((inside) => inside !== undefined) ?? typed;
  // Quotes in a template's own words stay as they are, but Liquid takes only straight ones.
  if (control === "code") return text.replace(/\{[{%][^{}]*\}/g, straightened);
  if (!["words", "lines", "choices", "yaml"].includes(control)) return text;
  const plain = straightened(text);
  if (!isQuoted && /^(?:off|none)$/i.test(plain)) return "off";
  if (/^(?:[[{]|-\s)/.test(plain)) return fromYaml(withQuotes(plain));
  if (control !== "yaml") return isQuoted && !typed.startsWith("`") ? [text] : itemsIn(plain, key);
  return key === "match" && /^[^\s:]+=/.test(plain) ? labelsIn(text) : fromYaml(withQuotes(plain));
}
