import { at, isObject, type Json, type JsonObject } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import type { Cause } from "../../../causes/cause.ts";
import { listedSkips } from "../../../causes/skips.ts";
import { mediaTypeOf } from "../../../input/text.ts";
import { PROPERTY_NAMES, propertiesIn } from "../../../protocol/read.ts";
import { PROPERTY_KEYS, type Properties } from "../../../protocol/types.ts";
import { toWireJson } from "../../../protocol/wire.ts";
import { renderCause } from "../../../render/render.ts";
import type { ChosenResponse, ReadResult } from "../../kind.ts";
import { checkAbout } from "../fields.ts";
import { causeOfMarkup } from "../markup.ts";

/** Matrix's other types need a file, a place or more, which a script's text doesn't bring. */
const TEXT_TYPE = /^(?:m\.(?:text|notice|emote)|(?!m\.)[\w.-]{1,100})$/;
const LARGEST_RESPONSE = 65_536;
/** The console has the same origin, so nothing that a browser would run as a page is served. */
const SAFE_TYPE =
  /^(?:text\/(?:plain|csv|xml)|application\/(?:(?:[a-z\d.-]{1,60}\+)?json|(?:soap\+)?xml|x-www-form-urlencoded))$/;

function textIn(result: JsonObject, name: string): string | undefined {
  const value = at(result, name);
  if (value !== undefined && typeof value !== "string") throw invalid(`"${name}" must be text.`);
  return value?.trim() ? value : undefined;
}

function flagIn(result: JsonObject, ...path: string[]): boolean | undefined {
  const value = at(result, ...path);
  if (value !== undefined && typeof value !== "boolean") throw invalid(`"${path.join(".")}" must be true or false.`);
  return value;
}

function propertiesOf(result: JsonObject): Properties {
  const given = PROPERTY_NAMES.map((name) => [
    PROPERTY_KEYS[name],
    at(result, name) ?? at(result, PROPERTY_KEYS[name]),
  ]);
  return propertiesIn(toWireJson(Object.fromEntries(given)), (error) => {
    throw error;
  });
}

function mentionsOf(result: JsonObject): string[] {
  const users = at(result, "mentions", "user_ids") ?? [];
  if (!Array.isArray(users)) throw invalid('"mentions.user_ids" must be a list.');
  const named = users.filter((user): user is string => typeof user === "string" && user !== "room");
  return flagIn(result, "mentions", "room") ? named.concat("room") : named;
}

function aboutOf(result: JsonObject): string | undefined {
  const about = typeof result.about === "number" ? String(result.about) : textIn(result, "about")?.trim();
  checkAbout(about);
  return about;
}

function readVersion2(result: JsonObject, notify: string[]): ReadResult {
  if (result.empty) return { causes: [], ignored: "The transform gives no message for this." };
  const [markdown, html, msgtype] = ["plain", "html", "msgtype"].map((name) => textIn(result, name));
  const properties = propertiesOf(result);
  const hasProperties = Object.keys(properties).length > 0;
  if (!markdown && !html && !hasProperties) {
    if (typeof result.plain === "string") return { causes: [], ignored: "The transform gives no text for this." };
    throw invalid('It needs "plain", a property such as "measurement", or "empty: true".');
  }
  const mentions = mentionsOf(result);
  const skipped = mentions
    .filter((each) => !notify.includes(each))
    .map((each) => `The mention of ${quoted(each)} (not in the source's notify)`);
  const cause: Cause = causeOfMarkup({ markdown, html, properties });
  cause.mentions = notify.filter((each) => mentions.includes(each));
  cause.origin = { ...cause.origin, about: aboutOf(result), urgent: flagIn(result, "urgent") || undefined };
  if (cause.kind === "content" && msgtype && TEXT_TYPE.test(msgtype)) cause.content.msgtype = msgtype;
  else if (msgtype) skipped.push(`The msgtype ${quoted(msgtype)} (it doesn't suit this message)`);
  if (cause.kind === "content" && at(result, "hints", "showUrlPreviews") === false)
    cause.content["com.beeper.linkpreviews"] = [];
  // Data that fits no event is the script's fault, and not that of a sender who could send less.
  if (hasProperties) renderCause(cause, { id: "", source: "", received_at: Date.now() });
  return { causes: [cause], skipped: listedSkips(skipped) };
}

function responseOf(given: Json | undefined): ChosenResponse | undefined {
  if (!given) return undefined;
  if (!isObject(given)) throw invalid('"webhookResponse" must be an object.');
  const body = at(given, "body") ?? '{"ok":true}';
  const contentType = at(given, "contentType") ?? "application/json";
  const status = at(given, "statusCode") ?? 200;
  if (typeof body !== "string" || Buffer.byteLength(body) > LARGEST_RESPONSE)
    throw invalid(`"webhookResponse.body" must be text of up to ${LARGEST_RESPONSE} bytes.`);
  if (typeof contentType !== "string") throw invalid('"webhookResponse.contentType" must be text.');
  if (typeof status !== "number" || !Number.isInteger(status) || status < 200 || status > 599)
    throw invalid('"webhookResponse.statusCode" must be a whole number from 200 to 599.');
  const type = mediaTypeOf(contentType);
  return { status, body, type: `${SAFE_TYPE.test(type) ? type : "text/plain"}; charset=utf-8` };
}

/** What a script's `result` says, by hookshot's versions 1 and 2. Throws a `Refusal`. */
export function readResult(result: Json, notify: string[]): ReadResult {
  if (typeof result !== "object") {
    const markdown = typeof result === "string" ? `Received webhook: ${result}` : "No content";
    return { causes: [causeOfMarkup({ markdown, properties: {} })] };
  }
  if (!isObject(result) || result.version !== "v2") throw invalid('It must be text, or an object with version: "v2".');
  return { ...readVersion2(result, notify), response: responseOf(at(result, "webhookResponse")) };
}
