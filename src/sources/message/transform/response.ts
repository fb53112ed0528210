import { at, isObject, type Json } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { mediaTypeOf } from "../../../input/text.ts";
import type { ChosenResponse } from "../../kind.ts";

const LARGEST_BODY = 65_536;
/** The console has the same origin, so nothing that a browser would run as a page is served. */
const SAFE_TYPE =
  /^(?:text\/(?:plain|csv|xml)|application\/(?:(?:[a-z\d.-]{1,60}\+)?json|(?:soap\+)?xml|x-www-form-urlencoded))$/;

export function responseOf(given: Json | undefined): ChosenResponse | undefined {
  if (!given) return undefined;
  if (!isObject(given)) throw invalid('"webhookResponse" must be an object.');
  const body = at(given, "body") ?? '{"ok":true}';
  const contentType = at(given, "contentType") ?? "application/json";
  const status = at(given, "statusCode") ?? 200;
  if (typeof body !== "string" || Buffer.byteLength(body) > LARGEST_BODY)
    throw invalid(`"webhookResponse.body" must be text of up to ${LARGEST_BODY} bytes.`);
  if (typeof contentType !== "string") throw invalid('"webhookResponse.contentType" must be text.');
  if (typeof status !== "number" || !Number.isInteger(status) || status < 200 || status > 599)
    throw invalid('"webhookResponse.statusCode" must be a whole number from 200 to 599.');
  const type = mediaTypeOf(contentType);
  return { status, body, type: `${SAFE_TYPE.test(type) ? type : "text/plain"}; charset=utf-8` };
}
