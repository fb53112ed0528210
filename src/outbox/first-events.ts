import type { JsonObject } from "../basics/json.ts";
import { attachmentOf } from "../render/edit.ts";
import type { Lane } from "../store/lanes.ts";
import type { StoredMessage } from "../store/message-reader.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { type SendOptions, sendOptionsOf } from "./delivery.ts";
import type { Channel } from "./sender.ts";

/** The first event about a thing in a room, which its follow-ups relate to. */
export interface FirstEvent {
  eventId: string;
  /** The newest event of its thread. */
  latestId: string;
  roomId: string;
  userId: string;
  /** The sequence number of its message. Earlier releases didn't note that, nor what it holds. */
  seq?: number;
  /** What an edit with text would wipe out. */
  holds?: "file" | "map" | "bundle";
}

type FollowUp = NonNullable<SendOptions["followUp"]>;
type Place = Pick<Channel, "roomId" | "userId">;

/** The event of a message, as the first about its thing. */
export function asFirstEvent(eventId: string, seq: number, content: string, { roomId, userId }: Place): FirstEvent {
  return { eventId, latestId: eventId, roomId, userId, seq, holds: attachmentOf(JSON.parse(content) as JsonObject) };
}

/** `forgetAt` is in Unix milliseconds. Each follow-up moves it on. */
type Stored = FirstEvent & { forgetAt: number };

const namespaceOf = ({ source }: Lane): string => OWNED.firstEvents(source);
const keyOf = ({ room }: Lane, about: string): string => `${room} ${about}`;

/** Relations don't cross an upgrade, and only its sender may edit an event. */
export async function firstEventAbout(
  store: Pick<Storage, "entries">,
  lane: Lane,
  about: string,
  { roomId, userId }: Place,
): Promise<FirstEvent | undefined> {
  const first = await store.entries(namespaceOf(lane)).get<Stored>(keyOf(lane, about));
  return first?.roomId === roomId && first.userId === userId && first.forgetAt > Date.now() ? first : undefined;
}

async function ownEventOf(
  { messages }: Storage,
  message: StoredMessage,
  place: Place,
): Promise<FirstEvent | undefined> {
  const sent = JSON.parse(message.channel ?? "{}") as Partial<Channel>;
  if (!message.event_id || sent.roomId !== place.roomId || sent.userId !== place.userId) return undefined;
  const own = asFirstEvent(message.event_id, message.seq, message.content ?? "{}", place);
  const posted = await messages.postedWith(message);
  const isShared = posted.length > 1 || posted.some((each) => sendOptionsOf(each).digest);
  return isShared ? { ...own, holds: "bundle" } : own;
}

/** The event that a follow-up relates to. Only a note relates to a bundle, as an edit would wipe out its other messages. */
export async function firstEventFor(
  store: Storage,
  lane: Lane,
  { about, of, isNote }: FollowUp,
  place: Place,
): Promise<FirstEvent | undefined> {
  const first = await firstEventAbout(store, lane, about, place);
  if (of === undefined || (first && !isNote)) return first;
  const named = (await store.messages.byIds([of])).find(({ room }) => room === lane.room);
  // An alert that was part of a storm began no thread, so the thread that is known belongs to an earlier episode.
  if (!named || (first?.seq ?? 0) >= named.seq) return first;
  const own = await ownEventOf(store, named, place);
  return isNote || own?.holds !== "bundle" ? own : undefined;
}

export function noteFirstEvent(
  transaction: Transaction,
  lane: Lane,
  about: string,
  first: FirstEvent,
  keepMs: number,
): Promise<void> {
  const stored: Stored = { ...first, forgetAt: transaction.now + keepMs };
  return transaction.entries(namespaceOf(lane)).set(keyOf(lane, about), stored, keepMs);
}

/** The next message about the thing starts anew. */
export function forgetFirstEvent(transaction: Transaction, lane: Lane, about: string): Promise<void> {
  return transaction.entries(namespaceOf(lane)).delete(keyOf(lane, about));
}
