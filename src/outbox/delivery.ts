import { hashOf } from "../basics/hash.ts";
import type { JsonObject } from "../basics/json.ts";
import type { Cause, PendingCause } from "../causes/cause.ts";
import { type BundleLayout, layoutOf } from "../render/bundle.ts";
import type { DigestEntry } from "../render/digest.ts";
import { cardWordsOf } from "../render/edit.ts";
import { fitContent, MAX_CONTENT_BYTES } from "../render/fit.ts";
import { message } from "../render/message.ts";
import { contentOf, type Stamp } from "../render/render.ts";
import { wordsOf } from "../render/words.ts";
import { INVOLVED, namedIn } from "../routing/involved.ts";
import { digestEntryOf, digestEntryOfPending, type InDigest } from "./digest-entry.ts";
import { addPostscript, type Rewording } from "./template-wording.ts";

/** The settings of a source that say how its causes reach a room. */
export interface Delivery {
  bundle?: boolean;
  backlog?: "all" | "latest";
  follow_ups?: "post" | "thread" | "edit" | "card";
  urgent_first?: boolean;
  notify?: string[];
  notify_on?: "urgent" | "all";
  locations?: "map" | "notice";
  template?: string;
  /** Set by an HTTP route whose request names an earlier message. It overrules `follow_ups` and what the causes are about. */
  followUp?: SendOptions["followUp"];
  /** Set with `followUp`: the thing of that earlier message, for `urgent_first`. */
  thing?: string;
}

/** Stored with a message that is not simply sent as it stands. */
export interface SendOptions {
  /** It may share an event with its neighbours. */
  bundle?: BundleLayout;
  /** It was held for a digest. If it is released without that digest, the other options say how it is sent. */
  digest?: DigestEntry;
  /**
   * `of` is the id of a message that counts as the first, though it may have been about nothing. With `isNote`, it goes
   * into that message's thread even if the message is part of a bundle, and it never becomes a first message itself.
   */
  followUp?: { about: string; as: "thread" | "edit"; isFirst?: boolean; of?: string; isNote?: true };
  /**
   * Once it is posted, its first message is edited to show `words`, or else its own words. With `isOnly`, it is not
   * posted itself. With `isOfAlert`, the edit passes the backlog.
   */
  card?: { words?: JsonObject; isOnly?: true; isOfAlert?: true };
  /** It is the edit of a card, and can go only where that card is. */
  editsCard?: { eventId: string; roomId: string; userId: string };
  /** It rings, or is more than text, so no later edit may hide it. */
  mustBeSeen?: true;
  isReaction?: true;
}

/** A message as it waits in the outbox. */
export interface Deliverable<Content = string> {
  content: Content;
  options?: SendOptions;
  /** It makes a phone ring. */
  rings?: boolean;
}

export function sendOptionsOf({ options }: { options: string | null }): SendOptions {
  return JSON.parse(options ?? "{}") as SendOptions;
}

/** Room for what is added at the send: a relation, an edit's fallback and mentions, a file's address and key. */
const LATE_ADDITIONS_BYTES = 1500;

function ringsFor({ notify, notify_on }: Delivery, isUrgent?: boolean, asked?: string[]): string[] | undefined {
  const rings = isUrgent || notify_on === "all" ? notify : asked?.filter((each) => notify?.includes(each));
  const named = rings?.length ? namedIn(rings) : undefined;
  return named?.length ? named : undefined;
}

/** The room sees whose turn it is, whatever words a template chose. */
function addNames(content: JsonObject, userIds: string[]): void {
  const line = message().text("For");
  for (const userId of userIds) line.text(" ").mention(userId);
  const [own, added] = [wordsOf(content), wordsOf(line.build())];
  const html = `${own.html}${own.html.endsWith("</blockquote>") ? "" : "<br>"}${added.html}`;
  Object.assign(content, {
    body: `${own.text}\n${added.text}`,
    format: "org.matrix.custom.html",
    formatted_body: html,
  });
}

function withImplied(cause: Cause, { follow_ups = "post", notify }: Delivery): Cause {
  const about = follow_ups === "post" ? undefined : cause.implied?.about;
  const urgent = notify?.some((each) => each !== INVOLVED) ? cause.implied?.urgent : undefined;
  return about || urgent ? ({ ...cause, origin: { about, urgent, ...cause.origin } } as Cause) : cause;
}

function followUpOf({ origin, isFirst, threadOf }: Cause, { follow_ups = "post" }: Delivery): SendOptions["followUp"] {
  const about = follow_ups === "post" ? undefined : origin?.about;
  // A step of an escalation rings, so it stays in sight where follow-ups are no threads.
  if (threadOf && !(origin?.urgent && follow_ups === "post"))
    return { about: hashOf(about ?? threadOf), as: "thread", of: threadOf, isNote: true };
  if (about === undefined) return undefined;
  return { about: hashOf(about), as: follow_ups === "edit" ? "edit" : "thread", isFirst };
}

export function pendingForDelivery(delivery: Delivery): Deliverable<null> {
  const rings = !!ringsFor(delivery, false);
  return { content: null, options: delivery.bundle && !rings ? { bundle: {} } : undefined, rings };
}

export function pendingForDigest(cause: PendingCause, id: string, { schedule }: InDigest): Deliverable<null> {
  return { content: null, options: { bundle: {}, digest: digestEntryOfPending(cause, id, schedule) } };
}

/** The words of a cause as a card shows them, or undefined if the template gives none. */
function wordsForCard(cause: Cause, stamp: Stamp, delivery: Delivery, reword?: Rewording): JsonObject | undefined {
  const content = contentOf(cause, stamp, { withoutMaps: delivery.locations === "notice" });
  const wording = reword?.(cause, content);
  if (wording === "empty") return undefined;
  // A template knows nothing of who has answered the alert, which is what this edit is for.
  if (wording === "reworded" && cause.postscript) addPostscript(content, cause.postscript);
  const words = cardWordsOf(content);
  return words && cardWordsOf(JSON.parse(fitContent(words, MAX_CONTENT_BYTES - LATE_ADDITIONS_BYTES)) as JsonObject);
}

/** What a follow-up does to its card. */
function cardOf(cause: Cause, stamp: Stamp, delivery: Delivery, reword?: Rewording): SendOptions["card"] {
  const { standing, isFirst, alertIds } = cause;
  if (delivery.follow_ups !== "card" || isFirst || standing === "unchanged") return undefined;
  const isOfAlert = (delivery.urgent_first && !!alertIds) || undefined;
  if (!standing) return { isOfAlert };
  const words = wordsForCard(standing, stamp, delivery, reword);
  return words && { words, isOfAlert };
}

function onlyForCard(cause: Cause, stamp: Stamp, delivery: Delivery, reword?: Rewording): Deliverable | undefined {
  const followUp = followUpOf(cause, delivery);
  if (delivery.follow_ups !== "card" || !followUp) return undefined;
  // A template may leave out the end of an alert, but its card must not go on saying that it is firing.
  const isEnd = cause.origin?.alert?.state === "resolved";
  const words = wordsForCard(cause, stamp, delivery, reword) ?? (isEnd && wordsForCard(cause, stamp, delivery));
  const card = { isOnly: true, isOfAlert: (delivery.urgent_first && !!cause.alertIds) || undefined } as const;
  return words ? { content: JSON.stringify(words), options: { followUp, card } } : undefined;
}

/** `request` is the same for all causes that came together. */
type Wording = { request?: string; reword?: Rewording };

function renderImplied(
  cause: Cause,
  stamp: Stamp,
  delivery: Delivery,
  { request = stamp.id, reword }: Wording,
): Deliverable | undefined {
  if (cause.isOnlyForCard) return onlyForCard(cause, stamp, delivery, reword);
  const { urgent, alert } = cause.origin ?? {};
  const asked = cause.rings ?? (cause.isOneOfMany ? undefined : ringsFor(delivery, urgent, cause.mentions));
  const involved = cause.involvedUsers?.length && delivery.notify?.includes(INVOLVED) ? cause.involvedUsers : undefined;
  const others = involved ? [...(cause.alsoRings ?? []), ...involved] : cause.alsoRings;
  const all = others && !cause.isOneOfMany ? [...(asked ?? []), ...others] : asked;
  const rung = all?.length ? all : undefined;
  const content = contentOf(cause, stamp, { rings: rung, withoutMaps: delivery.locations === "notice" });
  const wording = reword?.(cause, content);
  if (wording === "empty") return alert?.state === "resolved" ? onlyForCard(cause, stamp, delivery) : undefined;
  if (cause.kind === "reaction") return { content: fitContent(content), options: { isReaction: true } };
  if (involved) addNames(content, involved);

  if (cause.isOneOfMany) return { content: fitContent(content), options: { bundle: {} } };
  const isNotice = content.msgtype === "m.notice";
  const mentionsSomeone = (): boolean => Object.keys(content["m.mentions"] ?? {}).length > 0;
  const rings = !isNotice && mentionsSomeone();
  const followUp = delivery.followUp ?? followUpOf(cause, delivery);
  if (!followUp && !cause.file && !delivery.bundle) return { content: fitContent(content), rings };
  const isQuiet = isNotice && !mentionsSomeone();
  // An edit of a bundle would wipe out its other causes, and a thread on one would be about all of them.
  if (followUp || cause.file) {
    const reserved = LATE_ADDITIONS_BYTES + JSON.stringify(content["m.mentions"]).length;
    const card = followUp?.as === "thread" ? cardOf(cause, stamp, delivery, reword) : undefined;
    const options = { followUp, card, mustBeSeen: isQuiet ? undefined : (true as const) };
    return { content: fitContent(content, MAX_CONTENT_BYTES - reserved), options, rings };
  }
  return {
    content: fitContent(content),
    options: isQuiet ? { bundle: wording === "reworded" ? {} : layoutOf(cause, request) } : undefined,
    rings,
  };
}

/** A cause's content and how to send it, or undefined if its template gives no words. */
export function renderForDelivery(
  cause: Cause,
  stamp: Stamp,
  delivery: Delivery,
  wording: Wording,
): Deliverable | undefined {
  return renderImplied(withImplied(cause, delivery), stamp, delivery, wording);
}

/** As `renderForDelivery`, for a cause that is held for a digest. It rings nobody, and a map becomes a line with a link. */
export function renderForDigest(
  given: Cause,
  stamp: Stamp,
  way: Delivery,
  { request, reword, digest }: Wording & { digest: InDigest },
): Deliverable | undefined {
  const cause = { ...withImplied(given, way), rings: undefined, alsoRings: undefined };
  const delivery: Delivery = { ...way, bundle: true, notify: undefined, locations: "notice" };
  let shown: JsonObject = {};
  const quietly: Rewording = (each, content) => {
    content["m.mentions"] = {};
    if (content.msgtype === "m.text" || content.msgtype === "m.emote") content.msgtype = "m.notice";
    const wording = reword?.(each, content) ?? "kept";
    if (each !== cause) return wording;
    // In a storm's wording, an alert's line has the labels that tell it from others, and none of its links.
    shown =
      wording === "kept" && cause.kind === "alert" ? contentOf({ ...cause, isOneOfMany: true }, stamp, {}) : content;
    return wording;
  };
  const rendered = renderImplied(cause, stamp, delivery, { request, reword: quietly });
  if (!rendered || rendered.options?.card?.isOnly || rendered.options?.isReaction) return rendered;
  const entry = digestEntryOf(cause, shown, digest, way.followUp?.about);
  return { content: rendered.content, options: { ...rendered.options, digest: entry } };
}
