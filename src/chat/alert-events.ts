import { at, type JsonObject, textAt } from "../basics/json.ts";
import { DAY_MS } from "../basics/time.ts";
import { cardEditId, causesIn } from "../protocol/bundle.ts";
import { relatedEvent } from "../protocol/relations.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import type { Services } from "../services.ts";
import { alertsOfMessages } from "../store/message-alerts.ts";
import type { ChatContext } from "./command.ts";

const NAMESPACE = "chat:alert events";
const KEEP_MS = 90 * DAY_MS;

/** The ids of the alerts that one of Causeway's events tells of. They may be over. */
export async function alertsInEvent({ store }: Services, eventId: string): Promise<string[]> {
  const noted = (await store.entries(NAMESPACE).get<string[]>(eventId)) ?? [];
  return [...new Set([...noted, ...(await store.messages.alertsIn(eventId))])].filter(Boolean);
}

export function mayTellOfAlerts(content: JsonObject): boolean {
  const isAboutAlert = (cause: unknown): boolean =>
    !!(at(cause, ORIGIN_KEY, "alert") ?? at(cause, ORIGIN_KEY, "alert_update"));
  return cardEditId(content) !== undefined || causesIn(content).some(isAboutAlert);
}

/**
 * The outbox records an event's id a little after the send, or only after a crash, and forgets it with the history.
 * Sync brings Causeway's own event before any reaction to it, so this note is always in time.
 */
export async function noteAlertEvent({ event: { eventId, content }, services }: ChatContext): Promise<void> {
  const { store } = services;
  const messageIds = causesIn(content).flatMap((cause) => textAt(cause, ORIGIN_KEY, "id") ?? []);
  const card = cardEditId(content) && relatedEvent(content, "m.replace");
  const told = await (card ? alertsInEvent(services, card) : alertsOfMessages(store.driver, messageIds));
  if (told.length > 0) await store.write((transaction) => transaction.entries(NAMESPACE).set(eventId, told, KEEP_MS));
}
