import { at, isObject, type Json } from "../protocol/json.ts";
import { Refusal } from "../protocol/refusal.ts";
import { decodeText } from "./text.ts";

/** A request's content, decoded, and not yet understood. */
export interface Payload {
  text: string;
  /** Lower case, without parameters; empty where the sender named none. Often wrong. */
  mediaType: string;
  /** Without Causeway's own parameters. */
  query: Record<string, string>;
  maxNesting: number;
}

export const FORM_TYPE = "application/x-www-form-urlencoded";

const MOST_FORM_FIELDS = 2000;

function decodeFormPart(part: string): string {
  const spaced = part.replaceAll("+", " ");
  try {
    return decodeURIComponent(spaced);
  } catch {
    // A stray percent sign, or escapes in a legacy code page.
    return spaced.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) =>
      decodeText(Buffer.from(escapes.replaceAll("%", ""), "hex")),
    );
  }
}

export function parseForm(text: string): Record<string, string> {
  const pairs = text
    .trim()
    .split("&")
    .filter((pair) => pair !== "");
  if (pairs.length > MOST_FORM_FIELDS)
    throw new Refusal("too_large", `The form has more than ${MOST_FORM_FIELDS} fields. Send JSON.`);
  return Object.fromEntries(
    pairs.map((pair) => {
      const split = pair.includes("=") ? pair.indexOf("=") : pair.length;
      return [decodeFormPart(pair.slice(0, split)), decodeFormPart(pair.slice(split + 1))];
    }),
  );
}

export function looksLikeForm(text: string): boolean {
  return /^\s*[\w.%[\]-]+=/.test(text);
}

/** The first of these fields that the object has, in any letter case. Give the names in lower case. */
export function field(object: unknown, ...names: string[]): Json | undefined {
  if (!isObject(object)) return undefined;
  for (const name of names) {
    const key = Object.hasOwn(object, name)
      ? name
      : Object.keys(object).find((each) => each.trim().toLowerCase() === name);
    const value = key === undefined ? undefined : at(object, key);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** As `field`, for text. Numbers count as text, and blank text as missing. */
export function textField(object: unknown, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = field(object, name);
    if ((typeof value === "string" || typeof value === "number") && String(value).trim() !== "") return String(value);
  }
  return undefined;
}
