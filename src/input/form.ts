import { isUtf8 } from "node:buffer";
import { setOwn } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { decodeText } from "./text.ts";

export const FORM_TYPE = "application/x-www-form-urlencoded";
export const FORM_OR_TEXT = [FORM_TYPE, "text/plain"];
export const MOST_FORM_FIELDS = 2000;

export function tooManyFields(): Refusal {
  return new Refusal("too_large", `The form has more than ${MOST_FORM_FIELDS} fields. Send JSON.`);
}

const [PERCENT, PLUS, SPACE] = Buffer.from("%+ ");

function hexDigit(code = 0): number {
  const lower = code | 0x20;
  return code >= 0x30 && code <= 0x39 ? code - 0x30 : lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : Number.NaN;
}

function decodeFormPart(part: string): string {
  if (!/[%+]/.test(part)) return part;
  // An encoder leaves no space, so where there is one a plus sign was typed as itself.
  const plusStandsFor = part.includes(" ") ? PLUS : SPACE;
  const bytes = Buffer.from(part);
  let length = 0;
  for (let index = 0; index < bytes.length; index += 1) {
    const escaped =
      bytes[index] === PERCENT ? 16 * hexDigit(bytes[index + 1]) + hexDigit(bytes[index + 2]) : Number.NaN;
    bytes[length++] = Number.isNaN(escaped) ? ((bytes[index] === PLUS ? plusStandsFor : bytes[index]) ?? 0) : escaped;
    if (!Number.isNaN(escaped)) index += 2;
  }
  const decoded = bytes.subarray(0, length);
  if (isUtf8(decoded)) return decoded.toString();
  // Escapes that make no UTF-8 are in a legacy code page or, in typed text such as "50%dead", are none.
  return plusStandsFor === PLUS ? part : decodeText(decoded);
}

/** In text that was typed and not encoded, "&" starts a new field only before one of the `names`. */
function rejoined(pieces: string[], names: string[]): string[] {
  const nameOf = (piece: string): string => /^([^=]*)=/.exec(piece)?.[1]?.trim().toLowerCase() ?? "";
  const fields: string[][] = [];
  let [isKnown, isTyped] = [false, false];
  for (const piece of pieces) {
    const [name, looksTyped] = [nameOf(piece), /\s|:\/\//.test(piece)];
    if (isKnown && !names.includes(name) && (isTyped || (piece !== "" && !/^[\w.%[\]-]+=/.test(piece)))) {
      fields.at(-1)?.push(piece);
      isTyped ||= looksTyped;
    } else {
      fields.push([piece]);
      [isKnown, isTyped] = [names.includes(name), looksTyped];
    }
  }
  return fields.map((parts) => parts.join("&"));
}

/** A name that comes again with another value gets a number, as `temp_2`. `names` are the fields that may hold free text. */
export function parseForm(text: string, names?: string[]): Record<string, string> {
  const pieces = text.trim().split("&", MOST_FORM_FIELDS + 1);
  if (pieces.length > MOST_FORM_FIELDS) throw tooManyFields();
  const form: Record<string, string> = {};
  const counts = new Map<string, number>();
  for (const pair of names ? rejoined(pieces, names) : pieces) {
    const split = pair.includes("=") ? pair.indexOf("=") : pair.length;
    const [name, value] = [decodeFormPart(pair.slice(0, split)), decodeFormPart(pair.slice(split + 1))];
    if (pair === "" || (counts.has(name) && form[name] === value)) continue;
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    setOwn(form, count > 1 ? `${name}_${count}` : name, value);
  }
  return form;
}

/** What 25 MB of UTF-8 can become. Stray bytes would become three times as much again. */
const MOST_ENCODED_BYTES = 75 * 1024 * 1024;
const ENCODED_AT_ONCE = /.{1,4096}/gsu;

/** As `fields.toString()`, which takes some tens of bytes of heap for each character that it escapes. */
export function encodeForm(fields: URLSearchParams): Buffer {
  const pieces: Buffer[] = [];
  let size = 0;
  const add = (text: string, before: string): void => {
    pieces.push(Buffer.from(before));
    for (const [piece] of text.matchAll(ENCODED_AT_ONCE)) {
      const encoded = Buffer.from(new URLSearchParams([["", piece]]).toString()).subarray(1);
      pieces.push(encoded);
      size += encoded.length;
      if (size > MOST_ENCODED_BYTES) throw new Refusal("too_large", "The form's fields are too large. Send JSON.");
    }
  };
  for (const [name, value] of fields) {
    add(name, pieces.length > 0 ? "&" : "");
    add(value, "=");
  }
  return Buffer.concat(pieces);
}

export function looksLikeForm(text: string): boolean {
  return /^\s*[\w.%[\]-]+=/.test(text);
}

/** Words from a command line as a body: a form if each is `name=value`, else as they stand. */
export function formOrText(words: string[]): string {
  const pairs = words.map((word) => /^([\w.-]+)=(.*)$/s.exec(word)?.slice(1) as [string, string] | undefined);
  return pairs.every((pair) => pair !== undefined) ? new URLSearchParams(pairs).toString() : words.join(" ");
}
