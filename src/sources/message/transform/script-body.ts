import { parse as parseQueryString } from "node:querystring";
import type { Json } from "../../../basics/json.ts";
import { messageOf, Refusal } from "../../../basics/refusal.ts";
import { FORM_TYPE, MOST_FORM_FIELDS, tooManyFields } from "../../../input/form.ts";
import { looksLikeJson, NotJson, parseJson, withEscapedControls } from "../../../input/json.ts";
import { type Payload, payloadOf } from "../../../input/payload.ts";
import type { RawRequest } from "../../../input/request.ts";
import type { Limits } from "../../../input/settings/limits.ts";
import { isMislabelledText, type MessageBody } from "../body.ts";

async function parseXml({ text, maxNesting }: Payload): Promise<Json> {
  const { parseStringPromise } = await import("xml2js");
  try {
    // Each level of elements is an object and a list.
    return parseJson(JSON.stringify(await parseStringPromise(text)), 2 * maxNesting);
  } catch (error) {
    if (error instanceof Refusal || error instanceof RangeError)
      throw new Refusal("bad_request", `The XML is too big, or more than ${maxNesting} levels deep (limits.nesting).`);
    const [, what = "it is broken", line] = /^([^:\n]*).*\nLine: (\d+)/.exec(messageOf(error)) ?? [];
    const place = line ? ` at line ${Number(line) + 1}` : "";
    throw new Refusal("bad_request", `The body is not valid XML${place}: ${what.replace(/\.$/, "")}.`);
  }
}

function fromJson({ text, maxNesting }: Payload): MessageBody {
  const json = withEscapedControls(text);
  return { json, value: parseJson(json, maxNesting) };
}

/** The body in the shape that hookshot gives a script, which goes by the media type. Without a body, the query. */
export async function bodyForScript(request: RawRequest, limits: Limits): Promise<MessageBody> {
  if (request.bytes.length === 0) return { value: request.query };
  const payload = payloadOf(request, limits);
  const { text, mediaType } = payload;
  if (/[/+]xml$/.test(mediaType)) return { value: await parseXml(payload) };
  try {
    if (mediaType.endsWith("json")) return fromJson(payload);
  } catch (error) {
    if (!isMislabelledText(text, error)) throw error;
  }
  if (mediaType.startsWith("text/")) return { value: text };
  try {
    // `curl -d` calls anything a form.
    if (looksLikeJson(text)) return fromJson(payload);
  } catch (error) {
    if (!(error instanceof NotJson) || /^\s*\{\s*"/.test(text)) throw error;
  }
  if (mediaType !== FORM_TYPE) return { value: text };
  if (text.split("&", MOST_FORM_FIELDS + 1).length > MOST_FORM_FIELDS) throw tooManyFields();
  return { value: parseQueryString(text, "&", "=", { maxKeys: 0 }) };
}
