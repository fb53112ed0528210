import { at, isObject, type Json } from "../basics/json.ts";
import { quoted, Refusal } from "../basics/refusal.ts";
import type { Headers, RawRequest } from "./request.ts";
import type { Limits } from "./settings/limits.ts";
import { charsetOf, decodeText, mediaTypeOf } from "./text.ts";

/** A request's content, decoded, and not yet understood. */
export interface Payload {
  text: string;
  /** Lower case, without parameters; empty where the sender named none. Often wrong. */
  mediaType: string;
  /** Without Causeway's own parameters. */
  query: Record<string, string>;
  headers?: Headers;
  maxNesting: number;
}

export function payloadOf({ bytes, headers, query }: RawRequest, limits: Limits): Payload {
  const contentType = headers["content-type"];
  const mediaType = mediaTypeOf(contentType);
  if (/^(?:multipart|image|audio|video)\//.test(mediaType)) {
    throw new Refusal(
      "unsupported_media_type",
      `A body of the type ${quoted(mediaType)} is not supported. Send JSON, a form or text.`,
    );
  }
  return { text: decodeText(bytes, charsetOf(contentType)), mediaType, query, headers, maxNesting: limits.nesting };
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
