import { isObject, type Json } from "../../basics/json.ts";
import { FORM_TYPE, looksLikeForm, parseForm } from "../../input/form.ts";
import { looksLikeJson, NotJson, parseJson, withEscapedControls, withExactNumbers } from "../../input/json.ts";
import { field, type Payload, payloadOf, textField } from "../../input/payload.ts";
import { oncePerRequest, type RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";

/** What senders call a message's title. The first that a body has counts. */
export const TITLES = `title subject heading headline header summary message_title messagetitle msg_title
  notification_title alert_title email_subject`.split(/\s+/);
/** A form with one of these is a form, whatever else it holds. */
const KNOWN_FIELDS = [
  "text",
  "body",
  "message",
  "content",
  "title",
  "html",
  "formatted_body",
  "payload",
  "payload_json",
  "key",
];
const FORM_FIELDS = [...KNOWN_FIELDS, ...TITLES, "username", "format", "about", "urgent", "caption", "priority"];
/** An object, a list of values or a string, also in a shell's quotes. "[ERROR] disk full" and "{db} is down" are none. */
const START_OF_JSON =
  /^\s*(?:$|'?(?:\{(?!\{?[\w .$-]+\}\}?[^}]*[^\s}])|\[[\s[]*(?:$|[{"']|(?:-?[\d.]+|true|false|null)\s*(?:,|$)))|"[^"]*$)/;

/** A secret of digits alone may be sent as a number, and have more of them than a double keeps. */
const UNQUOTED_KEY = /"key"\s*:\s*([\d.]+)/i;

export interface MessageBody {
  /** The JSON as it was written, where the body is JSON or a form. */
  json?: string;
  /** Fractions and long numbers are rounded. Reading them exactly can be costly, so it waits for the secret's check. */
  value: Json;
  /** The secret, where the body carries it as matrix-webhook's senders do. */
  key?: string;
}

/** The value with every digit of its numbers. */
export function exactValueOf({ value, json }: MessageBody): Json {
  return json === undefined ? value : withExactNumbers(value, json);
}

/** Whether a body failed to parse only because it is plain text, which some senders label as JSON. */
export function isMislabelledText(text: string, error: unknown): boolean {
  return error instanceof NotJson && !START_OF_JSON.test(text);
}

function decode({ text, mediaType, maxNesting }: Payload): MessageBody {
  const fromJson = (written: string, outerKey?: string): MessageBody => {
    const json = withEscapedControls(written);
    const value = parseJson(json, maxNesting);
    const ownKey = typeof field(value, "key") === "number" ? UNQUOTED_KEY.exec(json)?.[1] : textField(value, "key");
    const key = outerKey ?? ownKey;
    return (written === text && wrappedIn(value, key)) || { json, value, key };
  };
  // Senders that were written for a form put their JSON into "payload" even when they send JSON.
  const wrappedIn = (value: Json, key: string | undefined): MessageBody | undefined => {
    const inner = textField(value, "payload") ?? "";
    const isAlone = isObject(value) && Object.keys(value).every((name) => /^(?:payload|key)$/i.test(name));
    return isAlone && /^\s*\{\s*"/.test(inner) ? fromJson(inner, key) : undefined;
  };
  if (mediaType === "text/html" && /^\s*[^{\s]/.test(text) && !looksLikeForm(text)) return { value: { html: text } };
  if (mediaType === "text/markdown" && !looksLikeJson(text)) return { value: { text } };
  const claimsJson = mediaType.endsWith("json");
  try {
    if (claimsJson || looksLikeJson(text)) return fromJson(text);
  } catch (error) {
    // Plain text may well start with a bracket, but `curl -d '{…'` meant JSON, and should hear what is wrong with it.
    const meansJson = mediaType !== "text/plain" && /^\s*\{\s*"/.test(text);
    const isText = claimsJson ? isMislabelledText(text, error) : error instanceof NotJson && !meansJson;
    if (!isText) throw error;
  }
  const form = mediaType !== "text/plain" && looksLikeForm(text) ? parseForm(text, FORM_FIELDS) : undefined;
  const isForm =
    form && (field(form, ...KNOWN_FIELDS) !== undefined || (mediaType === FORM_TYPE && !/\s/.test(text.trim())));
  if (!isForm) return { value: text };
  // Uptime Kuma's form has its JSON in "data".
  const data = Object.keys(form).length === 1 && looksLikeJson(form.data ?? "") ? form.data : undefined;
  const [payload, key] = [textField(form, "payload", "payload_json") ?? data, textField(form, "key")];
  return payload === undefined ? { json: JSON.stringify(form), value: form, key } : fromJson(payload, key);
}

export const messageBodyOf = oncePerRequest((request, limits: Limits): MessageBody => {
  const { bytes, files, query } = request;
  const isInQuery =
    bytes.length === 0 && (files?.length || textField(query, "text", "body", "message", "content", "html", ...TITLES));
  if (!isInQuery) return decode(payloadOf(request, limits));
  // A bare file has its caption in the query, and so has a sender that can only call an address.
  const value = Object.fromEntries(Object.entries(query).filter(([name]) => FORM_FIELDS.includes(name.toLowerCase())));
  return { value, json: JSON.stringify(value) };
});

export function keyInBody(request: RawRequest, limits: Limits): string | undefined {
  try {
    return messageBodyOf(request, limits).key;
  } catch (error) {
    // A sender whose body is broken should hear that, and not that the key inside it is wrong.
    if (/"key"/.test(payloadOf(request, limits).text)) throw error;
    return undefined;
  }
}
