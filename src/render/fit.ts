import { isObject, type Json, type JsonObject, mapValues } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { ORIGIN_KEY, PROPERTY_KEYS } from "../protocol/types.ts";
import { serialiseForWire } from "../protocol/wire.ts";
import { cutToBytes, fits } from "./cut.ts";

/**
 * An event holds 65,536 bytes with its envelope, and encryption adds a third. Every message leaves that space,
 * because a room can turn encryption on while the message waits.
 */
export const MAX_CONTENT_BYTES = 47_000;
/** More markup than this can't fit an event, so it is not worth parsing. */
export const MAX_MARKUP_LENGTH = 2 * MAX_CONTENT_BYTES;
const MIN_TEXT_BYTES = 80;
const IDENTIFIER = /^(?:[a-z][a-z0-9+.-]*:\S+|-?[\d.]+)$/i;

function cutTexts(
  value: Json | undefined,
  maxBytes: number,
  isFree: (key: string, text: string) => boolean,
  key = "",
): Json | undefined {
  if (typeof value === "string") return isFree(key, value) ? cutToBytes(value, maxBytes) : value;
  if (Array.isArray(value)) return value.map((item) => cutTexts(item, maxBytes, isFree, key) ?? null);
  return isObject(value) ? mapValues(value, (item, name) => cutTexts(item, maxBytes, isFree, name)) : value;
}

function shortened(content: JsonObject, maxBytes: number): string {
  const { vcs, rdf, geo } = PROPERTY_KEYS;
  const copy = { ...content };
  // Half of some HTML is not HTML, so it stays whole or gives way to the plain body.
  if (Buffer.byteLength(String(copy.formatted_body ?? "")) > maxBytes) copy.formatted_body = copy.format = undefined;
  copy.body = cutToBytes(String(copy.body), maxBytes);
  copy[vcs] = cutTexts(copy[vcs], maxBytes, (key) => key === "message" || key === "detail");
  copy[rdf] = cutTexts(copy[rdf], maxBytes, (key, text) => !/^(@|identifier$)/.test(key) && !IDENTIFIER.test(text));
  copy[geo] = cutTexts(copy[geo], maxBytes, (key) => key === "description");
  copy[ORIGIN_KEY] = { ...(copy[ORIGIN_KEY] as JsonObject), truncated: true };
  return serialiseForWire(copy);
}

/** Serialises content so that it fits an event, shortening the longest free texts first. */
export function fitContent(content: JsonObject, maxBytes = MAX_CONTENT_BYTES): string {
  const whole = serialiseForWire(content);
  if (fits(whole, maxBytes)) return whole;
  let best = shortened(content, MIN_TEXT_BYTES);
  if (!fits(best, maxBytes)) {
    throw new Refusal(
      "too_large",
      `The data takes ${Buffer.byteLength(best)} bytes, and one Matrix message holds ${maxBytes}. Send it in smaller parts.`,
    );
  }
  for (let low = MIN_TEXT_BYTES, high = MAX_CONTENT_BYTES; high - low > 16; ) {
    const middle = (low + high) >> 1;
    const candidate = shortened(content, middle);
    if (fits(candidate, maxBytes)) [low, best] = [middle, candidate];
    else high = middle;
  }
  return best;
}
