import { hashOf } from "../basics/hash.ts";
import type { Cause } from "../causes/cause.ts";
import { type BundleLayout, layoutOf } from "../render/bundle.ts";
import { fitContent, MAX_CONTENT_BYTES } from "../render/fit.ts";
import { contentOf, type Stamp } from "../render/render.ts";
import type { Rewording } from "./template-wording.ts";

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
}

/** Stored with a message that is not simply sent as it stands. */
export interface SendOptions {
  /** It may share an event with its neighbours. */
  bundle?: BundleLayout;
  /** `of` is the id of a message that was about nothing, and counts as the first. */
  followUp?: { about: string; as: "thread" | "edit"; isFirst?: boolean; of?: string };
  /** It rings, or is more than text, so no later edit may hide it. */
  mustBeSeen?: true;
  isReaction?: true;
}

export function sendOptionsOf({ options }: { options: string | null }): SendOptions {
  return JSON.parse(options ?? "{}") as SendOptions;
}

/** Room for what is added at the send: a relation, an edit's fallback and mentions, a file's address and key. */
const LATE_ADDITIONS_BYTES = 1500;

function ringsFor({ notify, notify_on }: Delivery, isUrgent?: boolean, asked?: string[]): string[] | undefined {
  const rings = isUrgent || notify_on === "all" ? notify : asked?.filter((each) => notify?.includes(each));
  return rings?.length ? rings : undefined;
}

function withImplied(cause: Cause, { follow_ups = "post", notify }: Delivery): Cause {
  const about = follow_ups === "post" ? undefined : cause.implied?.about;
  const urgent = notify?.length ? cause.implied?.urgent : undefined;
  return about || urgent ? ({ ...cause, origin: { about, urgent, ...cause.origin } } as Cause) : cause;
}

function followUpOf({ origin, isFirst, threadOf }: Cause, { follow_ups = "post" }: Delivery): SendOptions["followUp"] {
  const about = follow_ups === "post" ? undefined : origin?.about;
  if (threadOf) return { about: hashOf(about ?? threadOf), as: "thread", of: threadOf };
  if (about === undefined) return undefined;
  return { about: hashOf(about), as: follow_ups === "edit" ? "edit" : "thread", isFirst };
}

export function optionsOfPending(delivery: Delivery): SendOptions | undefined {
  return delivery.bundle && !ringsFor(delivery, false) ? { bundle: {} } : undefined;
}

/**
 * A cause's content and how to send it, or undefined if its template gives no words. `request` is the same for all
 * causes that came together.
 */
export function renderForDelivery(
  given: Cause,
  stamp: Stamp,
  delivery: Delivery,
  { request = stamp.id, reword }: { request?: string; reword?: Rewording },
): { content: string; options?: SendOptions } | undefined {
  const cause = withImplied(given, delivery);
  if (cause.isOnlyForCard) return undefined;
  const { urgent } = cause.origin ?? {};
  const asked = cause.rings ?? (cause.isOneOfMany ? undefined : ringsFor(delivery, urgent, cause.mentions));
  const rings = asked?.length ? asked : undefined;
  const content = contentOf(cause, stamp, { rings, withoutMaps: delivery.locations === "notice" });
  const wording = reword?.(cause, content);
  if (wording === "empty") return undefined;
  if (cause.kind === "reaction") return { content: fitContent(content), options: { isReaction: true } };

  if (cause.isOneOfMany) return { content: fitContent(content), options: { bundle: {} } };
  const followUp = delivery.followUp ?? followUpOf(cause, delivery);
  if (!followUp && !cause.file && !delivery.bundle) return { content: fitContent(content) };
  const isQuiet = content.msgtype === "m.notice" && Object.keys(content["m.mentions"] ?? {}).length === 0;
  // An edit of a bundle would wipe out its other causes, and a thread on one would be about all of them.
  if (followUp || cause.file) {
    const reserved = LATE_ADDITIONS_BYTES + JSON.stringify(content["m.mentions"]).length;
    const options = { followUp, mustBeSeen: isQuiet ? undefined : (true as const) };
    return { content: fitContent(content, MAX_CONTENT_BYTES - reserved), options };
  }
  return {
    content: fitContent(content),
    options: isQuiet ? { bundle: wording === "reworded" ? {} : layoutOf(cause, request) } : undefined,
  };
}
