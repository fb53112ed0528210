import { type JsonObject, listAt } from "../basics/json.ts";
import { formatWallTime } from "../basics/time.ts";
import type { Cause, LocationCause, NoticeCause, Phrase, TickCause } from "../causes/cause.ts";
import { pointOf } from "../protocol/geo.ts";
import { PROPERTY_NAMES } from "../protocol/read.ts";
import { ORIGIN_KEY, type Origin, PROPERTY_KEYS, type Properties } from "../protocol/types.ts";
import { wordAlert } from "./alert.ts";
import { fitContent } from "./fit.ts";
import { type MessageBuilder, message } from "./message.ts";
import { addPlace, geoUri } from "./place.ts";
import { addObservedTime, addReadings, reporter, saidOf, wordReading } from "./reading.ts";
import { wordResource } from "./resource.ts";
import { withThoseRung } from "./rung.ts";
import { wordCommit, wordRef } from "./vcs.ts";
import { wordsOf } from "./words.ts";

function wordTick({ cron, text, timezone }: TickCause, origin: Origin): MessageBuilder {
  const local = cron[`time-${timezone}`];
  const when = local ? `${formatWallTime(local)} ${timezone}` : `${formatWallTime(cron.time)} UTC`;
  const words = message()
    .bold(text ?? origin.source)
    .text(` — ${when}`);
  return origin.late ? words.text(" ").italic("(late)") : words;
}

export function wordPhrases(phrases: Phrase[], words = message()): MessageBuilder {
  for (const phrase of phrases) {
    if (typeof phrase === "string") words.text(phrase);
    else if ("strong" in phrase) words.bold(phrase.strong);
    else if ("code" in phrase) words.code(phrase.code);
    else if ("quote" in phrase) words.quote(phrase.quote);
    else words.link(phrase.label, phrase.href);
  }
  return words;
}

function withPostscript(words: MessageBuilder, { postscript }: Cause): MessageBuilder {
  return postscript ? words.line().text(postscript) : words;
}

function wordNotice({ phrases, notify = [] }: NoticeCause): MessageBuilder {
  const words = wordPhrases(phrases);
  for (const userId of notify) words.text(" ").mention(userId);
  return words;
}

function locationContent({ geo, measurement }: LocationCause, origin: Origin, asNotice: boolean): JsonObject {
  const words = addPlace(reporter(origin, measurement), geo);
  if (measurement) addReadings(words.text(" · "), saidOf(measurement, origin));
  const content = addObservedTime(words, origin).build();
  const point = pointOf(geo);
  if (!point || asNotice) return content;
  // Without the asset, Element takes the place for the bot's own, and marks it with the bot's avatar.
  return { ...content, msgtype: "m.location", geo_uri: geoUri(point), "org.matrix.msc3488.asset": { type: "m.pin" } };
}

function readablePart(cause: Cause, origin: Origin, { withoutMaps = false }: RenderStyle): JsonObject {
  switch (cause.kind) {
    case "commit":
      return wordCommit(cause, origin).build();
    case "ref":
      return wordRef(cause).build();
    case "resource":
      return wordResource(cause).build();
    case "reading":
      return wordReading(cause, origin).build();
    case "location":
      return locationContent(cause, origin, withoutMaps);
    case "tick":
      return wordTick(cause, origin).build();
    case "notice":
      return { ...withPostscript(wordNotice(cause), cause).build(), msgtype: cause.msgtype ?? "m.notice" };
    case "content":
      return { msgtype: "m.notice", "m.mentions": {}, ...cause.content };
    case "alert":
      return withPostscript(wordAlert(cause), cause).build();
    case "reaction":
      return { body: cause.key, "m.relates_to": { rel_type: "m.annotation", event_id: cause.eventId, key: cause.key } };
  }
}

export type Stamp = Pick<Origin, "id" | "source" | "received_at">;

interface RenderStyle {
  /** Whose phones ring: user ids, and "room". */
  rings?: string[];
  /** A map notifies everyone, where a notice with a link doesn't. */
  withoutMaps?: boolean;
}

/** Push rules silence a notice, whoever it mentions. */
function makeRing(content: JsonObject, rings: string[]): void {
  const named = [...listAt(content, "m.mentions", "user_ids"), ...rings.filter((each) => each !== "room")];
  content["m.mentions"] = {
    user_ids: named.length > 0 ? [...new Set(named)] : undefined,
    room: rings.includes("room") || undefined,
  };
  if (content.msgtype === "m.notice") content.msgtype = "m.text";
}

export function contentOf(cause: Cause, stamp: Stamp, style: RenderStyle): JsonObject {
  const origin: Origin = Object.assign(
    { id: stamp.id, source: stamp.source, received_at: stamp.received_at },
    cause.origin,
  );
  const content = readablePart(cause, origin, style);
  if (style.rings) makeRing(content, style.rings);
  if (style.rings && cause.kind === "tick") {
    const { text, html } = withThoseRung(wordsOf(content), content);
    Object.assign(content, { body: text, formatted_body: html });
  }
  const properties: Properties = "properties" in cause ? (cause.properties ?? {}) : (cause as Properties);
  for (const name of PROPERTY_NAMES) {
    if (properties[name]) content[PROPERTY_KEYS[name]] = properties[name];
  }
  content[ORIGIN_KEY] = origin;
  return content;
}

/** The serialised content of a cause's event. Refuses data that can't fit. */
export function renderCause(cause: Cause, stamp: Stamp): string {
  return fitContent(contentOf(cause, stamp, {}));
}
