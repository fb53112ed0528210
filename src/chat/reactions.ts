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

/** Undefined for a reaction that means nothing to Causeway. Some clients add a variation selector to an emoji. */
export function reactionIn(content: JsonObject): { target: string; answerBy(user: string): Answer } | undefined {
  const [type, target, key = ""] = ["rel_type", "event_id", "key"].map((name) => textAt(content, "m.relates_to", name));
  const answerBy = ANSWERS.get(key.replace(/\p{Variation_Selector}/gu, ""));
  return type === "m.annotation" && target && answerBy ? { target, answerBy } : undefined;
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
