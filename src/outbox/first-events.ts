import type { Lane } from "../store/lanes.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import type { Channel } from "./sender.ts";

/** The first event about a thing in a room, which its follow-ups relate to. */
export interface FirstEvent {
  eventId: string;
  /** The newest event of its thread. */
  latestId: string;
  roomId: string;
  userId: string;
}

/** `forgetAt` is in Unix milliseconds. Each follow-up moves it on. */
type Stored = FirstEvent & { forgetAt: number };

const namespaceOf = ({ source }: Lane): string => OWNED.firstEvents(source);
const keyOf = ({ room }: Lane, about: string): string => `${room} ${about}`;

/** Relations don't cross an upgrade, and only its sender may edit an event. */
export async function firstEventAbout(
  store: Storage,
  lane: Lane,
  about: string,
  { roomId, userId }: Channel,
): Promise<FirstEvent | undefined> {
  const first = await store.entries(namespaceOf(lane)).get<Stored>(keyOf(lane, about));
  return first?.roomId === roomId && first.userId === userId && first.forgetAt > Date.now() ? first : undefined;
}

/** The event of a message that was posted alone. An edit of a bundle would wipe out its other messages. */
export async function ownEventOf(
  { messages }: Storage,
  lane: Lane,
  id: string | undefined,
  { roomId, userId }: Channel,
): Promise<FirstEvent | undefined> {
  const message = id === undefined ? undefined : (await messages.byIds([id])).find(({ room }) => room === lane.room);
  const sent = JSON.parse(message?.channel ?? "{}") as Partial<Channel>;
  if (!message?.event_id || sent.roomId !== roomId || sent.userId !== userId) return undefined;
  if ((await messages.postedWith(message)).length > 1) return undefined;
  return { eventId: message.event_id, latestId: message.event_id, roomId, userId };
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
