import { isUtf8 } from "node:buffer";
import { isObject, type Json } from "../../basics/json.ts";
import { invalid, Refusal } from "../../basics/refusal.ts";
import type { Cause } from "../../causes/cause.ts";
import { listedSkips } from "../../causes/skips.ts";
import { looksLikeJson, NotJson, parseJson } from "../../input/json.ts";
import { payloadOf } from "../../input/payload.ts";
import { type Head, MOST_FILES, type RawRequest, type SentFile } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import { markedEncoding } from "../../input/text.ts";
import { type OriginDetails, PROPERTY_KEYS } from "../../protocol/types.ts";
import { Secrets } from "../../secrets/secrets.ts";
import { exactValueOf, type MessageBody, messageBodyOf } from "./body.ts";
import type { Dialect } from "./dialect.ts";
import { DIALECTS } from "./dialects.ts";
import { originOf, Unread } from "./fields.ts";
import type { Delay } from "./later.ts";
import { dumpOf, shownText } from "./shown.ts";

/** A request's text, and what goes with it. */
export interface Said {
  cause?: Cause;
  files: SentFile[];
  origin: OriginDetails;
  skipped?: string[];
  reply?: object;
  delay?: Delay;
}

const IN_ANY_BODY = /^(?:about|urgent)$/i;
/** A body with one of these was written for Causeway. */
const ONLY_OURS = ["html", "formatted_body", "format", ...Object.values(PROPERTY_KEYS)];

function unknownTo(fields: string[], names: string[]): string[] {
  return names.filter((name) => !fields.includes(name.toLowerCase()) && !IN_ANY_BODY.test(name));
}

export function recognisedDialect(body: Json, head: Head): Dialect | undefined {
  if (isObject(body) && (typeof body.body === "string" || ONLY_OURS.some((name) => name in body))) return undefined;
  const { names } = new Unread(body, Secrets.of([]));
  return Object.values(DIALECTS).find((each) =>
    each.recognises(body, unknownTo(each.fields, names).length === 0, head),
  );
}

/** To ntfy a body is the text itself, whatever type it claims, unless it is a JSON object or no text at all. */
function ntfyBodyOf(request: RawRequest, limits: Limits): MessageBody & { file?: SentFile } {
  const { bytes, files } = request;
  if (files) return bytes.length > 0 ? messageBodyOf(request, limits) : { value: "" };
  if (!markedEncoding(bytes) && bytes.includes(0) && !isUtf8(bytes)) return { value: "", file: { type: "", bytes } };
  const { text } = payloadOf(request, limits);
  try {
    const value = looksLikeJson(text) ? parseJson(text, limits.nesting) : undefined;
    if (isObject(value)) return { value, json: text };
  } catch (error) {
    if (!(error instanceof NotJson)) throw error;
  }
  return { value: text };
}

/** A dialect that was only recognised may be mistaken: it shows the fields that it doesn't know, or gives nothing. */
export async function readDialect(
  dialect: Dialect,
  isForced: boolean,
  request: RawRequest,
  secrets: Secrets,
  limits: Limits,
): Promise<Said | undefined> {
  const isNtfy = isForced && dialect === DIALECTS.ntfy;
  const body: ReturnType<typeof ntfyBodyOf> = (isNtfy ? ntfyBodyOf : messageBodyOf)(request, limits);
  const value = exactValueOf(body);
  const post = dialect.read(value, request);
  const files = [...(request.files ?? []), ...(post.files ?? []), ...(body.file ? [body.file] : [])];
  if (files.length > MOST_FILES) throw new Refusal("too_large", `The body holds more than ${MOST_FILES} files.`);

  const fields = new Unread(value, secrets);
  const origin = originOf({ query: request.query, secrets }, fields, post.isUrgent);
  const unknown = unknownTo(post.usedFields ?? dialect.fields, fields.names);
  const showsUnknown = (!isForced || post.isForeign) && unknown.length > 0;
  const skipped = [
    ...fields.names.filter((name) => !post.usedFields && dialect.skips?.includes(name.toLowerCase())),
    ...(showsUnknown ? [] : unknown),
  ].map((name) => `${shownText(name, secrets)} (not a field of a message)`);
  const json = showsUnknown ? dumpOf(body.json ?? "{}", secrets, skipped, unknown) : "{}";

  // The parsers load with the first such message.
  const { wordPost } = await import("./post/word-post.ts");
  if (!isForced && files.length === 0 && json !== "{}" && !(await wordPost(post, secrets))) return undefined;
  let cause = await wordPost(post, secrets, json === "{}" ? undefined : json);
  if (!cause && files.length === 0) {
    if (!isForced) return undefined;
    if (isNtfy) cause = await wordPost({ cards: [{ text: { markup: "plain", text: "triggered" } }] }, secrets);
    else if (isObject(value)) throw invalid("The message is empty: none of this service's fields has a text.");
    else throw new Refusal("bad_request", "The body is not a JSON object or a form, as this service's bodies are.");
  }
  // Only a service's own route answers as that service.
  const reply = request.format === undefined ? undefined : post.echo;
  return { cause, files, origin, skipped: listedSkips([...new Set(skipped)]), reply, delay: post.delay };
}
