import { DAY_MS } from "../basics/time.ts";
import type { ChatContext } from "./command.ts";

const NAMESPACE = "chat:decisions";
const KEEP_MS = 30 * DAY_MS;

/**
 * Keeps what was decided about a command. A handler that runs again after a crash would otherwise see its own changes,
 * and decide differently. A decision that is undefined is not kept.
 */
export async function decidedOnce<Decision>(
  { event, services: { store } }: ChatContext,
  question: string,
  decide: () => Promise<Decision>,
): Promise<Decision> {
  const key = `${event.eventId} ${question}`;
  const earlier = await store.entries(NAMESPACE).get<Decision>(key);
  if (earlier !== undefined) return earlier;
  const decision = await decide();
  if (decision !== undefined)
    await store.write((transaction) => transaction.entries(NAMESPACE).set(key, decision, KEEP_MS));
  return decision;
}
