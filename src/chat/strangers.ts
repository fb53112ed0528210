import { MINUTE_MS } from "../basics/time.ts";
import type { ChatContext } from "./command.ts";

const NAMESPACE = "chat:strangers";

type LastAnswer = { eventId: string; at: number };

/** The strangers of a room share one answer a minute, since each answer costs a send. True if this event gets it. */
export async function takeStrangersTurn({ event: { roomId, eventId }, services }: ChatContext): Promise<boolean> {
  const { store } = services;
  const last = await store.entries(NAMESPACE).get<LastAnswer>(roomId);
  if (last && last.eventId !== eventId && Math.abs(Date.now() - last.at) < MINUTE_MS) return false;
  const answer: LastAnswer = { eventId, at: Date.now() };
  await store.write((transaction) => transaction.entries(NAMESPACE).set(roomId, answer, 2 * MINUTE_MS));
  return true;
}
