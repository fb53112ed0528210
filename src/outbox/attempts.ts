import { HOUR_MS } from "../basics/time.ts";
import type { ClaimedMessage } from "../store/claims.ts";
import { type Channel, type OutgoingMessage, type Sender, SendFailure } from "./sender.ts";

/** Synapse forgets transaction ids after 24 hours. */
const TRANSACTION_MEMORY_MS = 23 * HOUR_MS;
const CHANNEL_FIELDS = ["roomId", "userId", "deviceId", "encrypted", "run"] as const;

/** A channel as it is stored with an attempt. `after` is an event that was in the room before the attempt. */
export function channelKey(channel: Channel, after?: string): string {
  return JSON.stringify({ ...channel, after }, [...CHANNEL_FIELDS, "after"]);
}

/** Whether a send along this channel repeats the attempt that is on disk, or is a new one that must be noted. */
export function isRepeatable(message: ClaimedMessage, channel: Channel): boolean {
  const noted = JSON.parse(message.channel) as Channel;
  const isSameChannel = CHANNEL_FIELDS.every((field) => noted[field] === channel[field]);
  return isSameChannel && Date.now() - message.attempted_at <= TRANSACTION_MEMORY_MS;
}

/** Looks in the room for the event of the attempt that is on disk. Not every homeserver would recognise a retry. */
export async function findAttempt(
  sender: Sender,
  { mayHaveArrived, channel, id, sent_as, attempted_at }: ClaimedMessage,
): Promise<string | undefined> {
  if (!mayHaveArrived) return undefined;
  const noted = JSON.parse(channel) as Channel & { after?: string };
  return sender.find(noted, { id: sent_as ?? id, attemptedAt: attempted_at, after: noted.after, run: noted.run });
}

/** Sends, and keeps `mayHaveArrived` true to what is known, so that a plain refusal costs no search. */
export async function sendAttempt(
  sender: Sender,
  message: ClaimedMessage,
  channel: Channel,
  outgoing: OutgoingMessage,
): Promise<string> {
  const before = message.mayHaveArrived;
  message.mayHaveArrived = true;
  try {
    return await sender.send(channel, outgoing);
  } catch (error) {
    if (error instanceof SendFailure && !error.mayHaveArrived) message.mayHaveArrived = before;
    throw error;
  }
}
