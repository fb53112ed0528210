import { hashOf } from "../basics/hash.ts";
import { at, type JsonObject } from "../basics/json.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import { attachmentOf, cardEditContent, cardWordsOf } from "../render/edit.ts";
import type { Lane } from "../store/lanes.ts";
import type { WaitingMessage } from "../store/message-reader.ts";
import type { NewMessage } from "../store/message-writer.ts";
import { PRECEDENCE } from "../store/precedence.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { type SendOptions, sendOptionsOf } from "./delivery.ts";
import type { FirstEvent } from "./first-events.ts";
import type { Channel, Sender } from "./sender.ts";

export interface CardParts {
  /** How long the first event about a thing is remembered. */
  historyMs: number;
  /** For a database that was restored: whether the room has the message with this id already. */
  hasArrived?(id: string): boolean;
}

/** The newest edit of a card, and the sequence number of the follow-up that it comes from. */
type LatestEdit = { id: string; seq: number };

const keyOf = ({ room }: Lane, eventId: string): string => `${room} card ${eventId}`;

/** An event that is kept up to date, and the account that may edit it. */
export type Card = NonNullable<SendOptions["editsCard"]>;

type Unaddressed = Omit<NewMessage, keyof Lane | "receivedAt" | "replaceKey">;

/** A message that rings nobody, and waits for as long as any ring does. */
export function givingWay(id: string, content: string): Unaddressed {
  const nothingElse = { options: null, pending: null, fileSize: null, alerts: null, rings: null };
  return { ...nothingElse, id, content, precedence: PRECEDENCE.card, thing: id };
}

/** The message that makes a card show these words. */
export function cardEdit(id: string, card: Card, words: JsonObject): Unaddressed {
  const options = JSON.stringify({ editsCard: card } satisfies SendOptions);
  return { ...givingWay(id, JSON.stringify(cardEditContent(card.eventId, words, id))), options };
}

/**
 * Queues the edit that a follow-up makes to its card, in the write that records the follow-up. The edit names the card's
 * event, so it may wait while a new episode begins. It replaces an earlier edit of that card.
 */
export async function updateCard(
  transaction: Transaction,
  lane: Lane,
  message: Omit<WaitingMessage, "content">,
  { eventId, roomId, userId, holds, seq: firstSeq }: FirstEvent,
  { historyMs, hasArrived }: CardParts,
): Promise<void> {
  const { card } = sendOptionsOf(message);
  if (!card) return;
  const { messages } = transaction;
  const stored = await messages.read(message.seq);
  const content = JSON.parse(stored?.content ?? "{}") as JsonObject;
  const words = card.words ?? cardWordsOf(content);
  if (!words?.body || (holds && !(holds === "map" && attachmentOf(words) === "map"))) return;
  // An earlier release didn't note what a first message holds. That of an alert or of a forge is never a file or a map.
  const isText = card.words || card.isOnly || at(content, ORIGIN_KEY, "alert") || at(content, ORIGIN_KEY, "activity");
  if (firstSeq === undefined && !isText) return;
  const [entries, key] = [transaction.entries(OWNED.firstEvents(lane.source)), keyOf(lane, eventId)];
  // A dead letter that is retried comes after newer messages, and a write may run twice.
  if (message.seq <= ((await entries.get<LatestEdit>(key))?.seq ?? firstSeq ?? 0)) return;

  const [id, replaceKey] = [hashOf(`card ${message.id}`), hashOf(key)];
  await entries.set(key, { id, seq: message.seq } satisfies LatestEdit, historyMs);
  await messages.replace(lane.source, replaceKey);
  if (hasArrived?.(id)) return;
  messages.addConsequence({
    ...cardEdit(id, { eventId, roomId, userId }, words),
    ...lane,
    receivedAt: message.received_at,
    replaceKey,
    precedence: card.isOfAlert ? PRECEDENCE.alert_card : PRECEDENCE.card,
    alerts: stored?.alerts ?? null,
  });
}

/** An edit is needless once a newer one exists, or its card is redacted, in a room that was left, or another account's. */
export async function isStillWanted(
  id: string,
  { eventId, roomId, userId }: Card,
  { store, sender, lane, channel }: { store: Storage; sender: Sender; lane: Lane; channel: Channel },
): Promise<boolean> {
  if (roomId !== channel.roomId || userId !== channel.userId) return false;
  const latest = await store.entries(OWNED.firstEvents(lane.source)).get<LatestEdit>(keyOf(lane, eventId));
  return (latest?.id ?? id) === id && !(await sender.isRedacted(channel, eventId));
}
