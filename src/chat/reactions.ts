import { answerAlerts } from "../admin/alerts.ts";
import { type Answer, takes } from "../alerts/answer.ts";
import { type JsonObject, textAt } from "../basics/json.ts";
import { HOUR_MS } from "../basics/time.ts";
import { alertsInEvent } from "./alert-events.ts";
import type { ChatContext } from "./command.ts";
import { answerableAlerts } from "./room-alerts.ts";

const ANSWERS = new Map<string, (by: string) => Answer>([
  ["👀", (by) => ({ by, verb: "ack" })],
  ["💤", (by) => ({ by, verb: "snooze", forMs: HOUR_MS })],
  ["✅", (by) => ({ by, verb: "resolve" })],
]);

export const REACTIONS_HELP =
  "React to an alert with 👀 to acknowledge, 💤 to snooze for an hour, or ✅ to resolve it.";

/** A reaction's event and its emoji, without the variation selector or the skin tone that a client may add. */
export function annotationIn(content: JsonObject): { target: string; key: string } | undefined {
  const [type, target, key = ""] = ["rel_type", "event_id", "key"].map((name) => textAt(content, "m.relates_to", name));
  if (type !== "m.annotation" || !target) return undefined;
  return { target, key: key.replace(/\p{Variation_Selector}|\p{Emoji_Modifier}/gu, "") };
}

/** Undefined for a reaction that means nothing on an alert. */
export function reactionIn(content: JsonObject): { target: string; answerBy(user: string): Answer } | undefined {
  const { target, key = "" } = annotationIn(content) ?? {};
  const answerBy = ANSWERS.get(key);
  return target && answerBy ? { target, answerBy } : undefined;
}

/** A reaction gets no reply. One that changes nothing is passed over. */
export async function followReaction(context: ChatContext): Promise<void> {
  const { event, services } = context;
  const reaction = reactionIn(event.content);
  if (!reaction) return;
  const answer = reaction.answerBy(event.sender);
  const rows = await answerableAlerts(context, await alertsInEvent(services, reaction.target));
  const alerts = rows.flatMap((row) => (takes(row, answer) ? { source: row.source, id: row.episode.id } : []));
  await answerAlerts(services, alerts, answer, `answer ${event.eventId}`);
}
