import { JSON_STRING, type Json } from "../basics/json.ts";
import { messageOf, Refusal } from "../basics/refusal.ts";
import { toMatrixNumber } from "../protocol/numbers.ts";

const INEXACT = String.raw`-?(?:(?:0|[1-9]\d*)(?:(?:\.\d+)?[eE][+-]?\d+|\.\d+)|[1-9]\d{15,})`;
// Only a whole number where a value may stand, so that replacing it can't turn broken JSON into valid JSON.
const STRING_OR_INEXACT_NUMBER = new RegExp(String.raw`${JSON_STRING}|(?<![^\s,:[])${INEXACT}(?=\s*(?:[,\]}]|$))`, "g");

const STRINGS = new RegExp(JSON_STRING, "g");

/** Parsing can't be stopped half-way, and these keep it within a small heap. No body of 1 MB reaches them. */
const MOST_FIELDS = 600_000;
const MOST_VALUES = 3_000_000;
/** 1e400 is written out in full, so a small body could grow seventyfold. */
const MOST_ADDED_DIGITS = 4_000_000;
const QUOTING_LENGTH = 8;

function tooMany(limit: number, what: string): Refusal {
  return new Refusal("too_large", `The JSON has more than ${limit} ${what}. Send it in smaller parts.`);
}

function checkSize(text: string): void {
  if (text.length <= 2 * MOST_FIELDS) return;
  let [fields, values, isInString] = [0, 0, false];
  for (let index = 0; index < text.length; index += 1) {
    const character = text[index];
    if (character === '"') isInString = !isInString;
    else if (isInString) index += Number(character === "\\");
    else if (character === ",") values += 1;
    else if (character === ":" || character === "{" || character === "[") fields += 1;
  }
  if (fields > MOST_FIELDS) throw tooMany(MOST_FIELDS, "fields, objects and lists");
  if (values > MOST_VALUES) throw tooMany(MOST_VALUES, "values");
}

function checkNesting(value: unknown, levelsLeft: number, limit: number): void {
  if (typeof value !== "object" || value === null) return;
  if (levelsLeft === 0)
    throw new Refusal("bad_request", `The JSON is nested more than ${limit} levels deep (limits.nesting).`);
  if (Array.isArray(value)) for (const item of value) checkNesting(item, levelsLeft - 1, limit);
  else for (const key in value) checkNesting((value as Record<string, unknown>)[key], levelsLeft - 1, limit);
}

/** Says where the syntax breaks. The engine's own message can quote the body, and so a secret in it. */
function syntaxProblem(text: string, error: unknown): string {
  const message = messageOf(error);
  const [, what, position] = /^([^"]*?) (?:in|after) JSON at position (\d+)/.exec(message) ?? [];
  if (position === undefined)
    return /^Unexpected (token '.'|end of JSON input)/su.exec(message)?.[0] ?? "Unexpected text";
  const lines = text.slice(0, Number(position)).split("\n");
  return `${what} at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** Tells broken syntax from JSON that is past a limit. */
export class NotJson extends Refusal {}

/** For bodies whose fractions don't matter. */
export function parseJson(text: string, maxNesting: number): Json {
  checkSize(text);
  let value: Json;
  try {
    value = JSON.parse(text) as Json;
  } catch (error) {
    const problem = text.trim() === "" ? "it is empty" : syntaxProblem(text, error);
    throw new NotJson("bad_request", `The body is not valid JSON: ${problem}.`);
  }
  checkNesting(value, maxNesting, maxNesting);
  return value;
}

function replaceInexactNumbers(json: string, replace: (number: string) => string): string {
  let added = 0;
  return json.replace(STRING_OR_INEXACT_NUMBER, (token) => {
    if (token[0] === '"') return token;
    const replaced = replace(token);
    added += Math.max(0, replaced.length - token.length - QUOTING_LENGTH);
    if (added > MOST_ADDED_DIGITS) throw tooMany(MOST_ADDED_DIGITS, "digits once its exponents are written out");
    return replaced;
  });
}

function asMatrixJson(written: string): string {
  const number = toMatrixNumber(written);
  return typeof number === "string" ? `"${number}"` : String(number);
}

/** Parses with the number rule applied to the digits as written, before a double can round them. */
export function parseExactJson(text: string, maxNesting: number): Json {
  try {
    return parseJson(replaceInexactNumbers(text, asMatrixJson), maxNesting);
  } catch (error) {
    // A syntax error must name its place in the text as it was sent.
    parseJson(text, maxNesting);
    throw error;
  }
}

/** Makes exact what `parseJson` gave for a text. It parses again only if the text has a number that needs it. */
export function withExactNumbers(rounded: Json, text: string): Json {
  const exact = replaceInexactNumbers(text, asMatrixJson);
  return exact === text ? rounded : (JSON.parse(exact) as Json);
}

/** Templates and shell scripts put line breaks and colour codes into strings as they are. Escapes them, where that mends it. */
export function withEscapedControls(text: string): string {
  if (!/\p{Cc}/u.test(text)) return text;
  const mended = text.replace(STRINGS, (string) =>
    string.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1)),
  );
  if (mended === text) return text;
  try {
    parseJson(mended, Infinity);
    return mended;
  } catch {
    return text;
  }
}

/** Indents valid JSON for reading, with its numbers as they were written. `shown` may change a value, or leave it out. */
export function indentJson(text: string, shown: (key: string, value: unknown) => unknown): string {
  const marked: unknown = JSON.parse(replaceInexactNumbers(text, (number) => `"\\u0000${number}"`));
  const indented = JSON.stringify(marked, shown, 2) ?? "";
  return indented.replace(/(?<!\\)"\\u0000([-+.\deE]+)"/g, "$1");
}

export function looksLikeJson(text: string): boolean {
  return /^\s*(?:\{|\[\s*(?:[[\]{"]|-?[\d.]+\s*,))/.test(text);
}
