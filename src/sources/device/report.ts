import { JSON_STRING, type Json } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { looksLikeForm, parseForm } from "../../input/form.ts";
import { looksLikeJson, parseExactJson, withEscapedControls } from "../../input/json.ts";
import type { Payload } from "../../input/payload.ts";

/** A device's request, parsed as far as its syntax shows by itself. */
export interface Report extends Payload {
  /** A JSON body. The lines of NDJSON come as an array. */
  json?: Json;
  /** The line of each item, for NDJSON. */
  lines?: number[];
  /** A form or, without a body, the query. */
  form?: Record<string, string>;
  /** Is set where a bad line must not cost the good ones. The format then adds to it, in place of throwing. */
  rejected?: Refusal[];
}

/** Runs `read`, and names the place in any refusal. */
export function within<T>(place: string | undefined, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof Refusal && place ? new Refusal(error.code, `${place}: ${error.message}`) : error;
  }
}

function isJsonLines(text: string): boolean {
  const [first = "", second] = text.trim().split(/[\r\n]/, 2);
  return second !== undefined && /^\{.*\}$|^\[.*\]$/s.test(first.trimEnd());
}

const STRING_OR_NAN = new RegExp(String.raw`${JSON_STRING}|-?\b(?:nan|inf(?:inity)?)\b`, "gi");

/** Python and Arduino libraries write a failed reading as a bare NaN. */
function withNullForNaN(json: string): string {
  if (!/nan|inf/i.test(json)) return json;
  return json.replace(STRING_OR_NAN, (token) => (token[0] === '"' ? token : "null"));
}

function parseJsonLines(text: string, maxNesting: number): Pick<Report, "json" | "lines"> {
  const lines = text
    .split(/\r\n?|\n/)
    .flatMap((line, index) => (line.trim() === "" ? [] : [{ line, number: index + 1 }]));
  return {
    json: lines.map(({ line, number }) => within(`Line ${number}`, () => parseExactJson(line, maxNesting))),
    lines: lines.map(({ number }) => number),
  };
}

/** Line protocol whose measurement has an equals sign, as in `a=b,host=rack load=31`. */
const LINE_WITH_EQUALS_SIGN = /^\s*[^\s&,]+(?:,[^\s&,=]+=[^\s&,]+)+ [^\s&=]+=/;

/** Goes by the content, because devices and scripts so often give a wrong content type. */
export function readReport(payload: Payload): Report {
  const { text, mediaType, query, headers, maxNesting } = payload;
  if (looksLikeJson(text)) {
    const json = withNullForNaN(text);
    if (isJsonLines(json)) return { ...payload, ...parseJsonLines(json, maxNesting) };
    return { text, mediaType, query, headers, maxNesting, json: parseExactJson(withEscapedControls(json), maxNesting) };
  }
  // JSON behind a comment or in a code fence would otherwise pass for a table.
  if (/^\s*(?:\{|```)/m.test(text.slice(0, 1000)) && !/^\s*[^\s=]+ \S+="/.test(text)) parseExactJson(text, maxNesting);
  if (text.trim() === "") return { ...payload, form: query };
  // Excel's "sep=;" line starts a table.
  if (!looksLikeForm(text) || LINE_WITH_EQUALS_SIGN.test(text.slice(0, 1000)) || /^sep=.\s*$/im.test(text.slice(0, 7)))
    return payload;
  return { ...payload, form: { ...query, ...parseForm(text.replace(/[\r\n]+/g, "&")) } };
}

/** Reads a JSON body, or each item where it is a list, and names the item in a refusal. */
export function* eachRecord<T>({ json, lines }: Report, read: (record: Json) => Iterable<T>): Iterable<T> {
  if (!Array.isArray(json)) return yield* read(json ?? null);
  for (const [index, record] of json.entries())
    yield* within(lines ? `Line ${lines[index]}` : `Item ${index + 1}`, () => [...read(record)]);
}

/** The refusal for a body in no known format. One that claims to be JSON hears what is wrong with it as JSON. */
export function unrecognised({ text, mediaType, maxNesting }: Report, expected: string): Refusal {
  if (mediaType.endsWith("json")) parseExactJson(text, maxNesting);
  return new Refusal(
    /xml|cbor|protobuf/.test(mediaType) ? "unsupported_media_type" : "invalid",
    `The body's format is not recognised. Send ${expected}.`,
  );
}
