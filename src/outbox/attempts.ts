import { HOUR_MS } from "../basics/time.ts";
import type { ClaimedMessage, Lane } from "../store/message-writer.ts";
import type { LaneParts } from "./lane-sender.ts";
import { type OutgoingMessage, type Route, type Sender, SendFailure } from "./sender.ts";

/** Synapse forgets transaction ids after 24 hours. */
const TRANSACTION_MEMORY_MS = 23 * HOUR_MS;

export function routeKey({ roomId, userId, deviceId, encrypted }: Route): string {
  return JSON.stringify({ roomId, userId, deviceId, encrypted });
}

/** Whether a send along this route repeats the attempt that is on disk, or is a new one that must be noted. */
export function isRepeatable(message: ClaimedMessage, route: Route): boolean {
  return message.route === routeKey(route) && Date.now() - message.attempted_at <= TRANSACTION_MEMORY_MS;
}

/** Looks in the room for the event of the attempt that is on disk. Not every homeserver would recognise a retry. */
export async function findAttempt(
  { sender, store }: LaneParts,
  { room }: Lane,
  { mayHaveArrived, route, id, sent_as, attempted_at }: ClaimedMessage,
): Promise<string | undefined> {
  if (!mayHaveArrived) return undefined;
  const after = await store.messages.lastEventBefore(room, attempted_at);
  return sender.find(JSON.parse(route) as Route, { id: sent_as ?? id, attemptedAt: attempted_at, after });
}

/** Sends, and keeps `mayHaveArrived` true to what is known, so that a plain refusal costs no search. */
export async function sendAttempt(
  sender: Sender,
  message: ClaimedMessage,
  route: Route,
  outgoing: OutgoingMessage,
): Promise<string> {
  const before = message.mayHaveArrived;
  message.mayHaveArrived = true;
  try {
    return await sender.send(route, outgoing);
  } catch (error) {
    if (error instanceof SendFailure && !error.mayHaveArrived) message.mayHaveArrived = before;
    throw error;
  }
}
