import { type AlertId, answerAlerts, snoozeLength } from "../admin/alerts.ts";
import type { Answer } from "../alerts/answer.ts";
import { ifOpen, isFiring } from "../alerts/episode.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { SECOND_MS } from "../basics/time.ts";
import type { Reply } from "../effects/api.ts";
import { counted } from "../render/counted.ts";
import type { MessageContent } from "../render/message.ts";
import type { EpisodeRow } from "../store/episodes.ts";
import { alertsInEvent } from "./alert-events.ts";
import { alertList } from "./alert-list.ts";
import { alertsNamed } from "./alert-names.ts";
import type { ChatContext, Command } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { eventsAbove } from "./events-above.ts";
import { isAtLeast, type Role } from "./roles.ts";
import { answerableAlerts, isAnyHeldHere } from "./room-alerts.ts";

type Choice = { alerts: AlertId[] } | { reply: MessageContent };

const NONE_OPEN = "No alert is open in this room.";
const NOTE_IS_HELD = "Done. Where an alert is still held, the note of your answer is posted after it.";

const chosen = (rows: EpisodeRow[]): Choice => ({
  alerts: rows.map(({ source, episode }) => ({ source, id: episode.id })),
});
const refused = (why: string, rows: EpisodeRow[] = []): Choice => ({ reply: alertList(why, rows).build() });

async function idsAbove({ event, services }: ChatContext): Promise<string[]> {
  for (const eventId of eventsAbove(event.content)) {
    const ids = await alertsInEvent(services, eventId);
    if (ids.length > 0) return ids;
  }
  return [];
}

async function choose(name: string[], context: ChatContext, role: Role): Promise<Choice> {
  const ids = await idsAbove(context);
  const above = await answerableAlerts(context, ids);
  if (name.length === 0 && ids.length > 0) {
    if (above.length > 0) return chosen(above);
    return refused(
      isAtLeast(role, "team") ? "That alert is no longer open here." : "That alert is over, or it did not ring you.",
    );
  }
  const namedAbove = alertsNamed(name, above);
  if (namedAbove.length > 0) return chosen(namedAbove);

  // A command that waited while Causeway was down is not about an alert that the room heard of only later.
  const typedAt = Date.now() - context.event.ageMs + SECOND_MS;
  const all = await answerableAlerts(context);
  const open = all.filter(({ episode }) => Math.min(episode.announcedAt ?? 0, Date.now()) <= typedAt);
  if (all.length === 0) return refused(NONE_OPEN);
  if (open.length === 0) return refused("These alerts began after that command, so nothing was done:", all);
  if (name.length > 0) {
    const named = alertsNamed(name, open);
    if (named.length > 0) return chosen(named);
    return refused(`No alert that you can answer here is called ${quoted(name.join(" "))}. These are open:`, all);
  }
  const firing = open.filter(({ episode }) => isFiring(episode));
  if (firing.length > 1) return refused("Name the alert that you mean, or reply to it:", all);
  return chosen(firing.length === 1 ? firing : open);
}

async function answerNamed(
  name: string[],
  answer: Answer,
  context: ChatContext,
  role: Role,
): Promise<Reply | undefined> {
  const { event, services } = context;
  const choice = await decidedOnce(context, "alerts", () => choose(name, context, role));
  if ("reply" in choice) return choice.reply;
  const ids = choice.alerts.map(({ id }) => id);
  const isHeld = await isAnyHeldHere(context, ids);
  const { isPosted } = await answerAlerts(services, choice.alerts, answer, `answer ${event.eventId}`);
  if (isPosted) return isHeld ? NOTE_IS_HELD : undefined;
  // The room gets no note, for example if the alert was acknowledged before, or began during a pause.
  const rows = await services.store.episodes.openByIds(ids);
  const open = rows.filter(({ episode }) => ifOpen(episode));
  if (open.length === 0) return choice.alerts.length === 1 ? "The alert is over." : "The alerts are over.";
  const isPending = open.every(({ episode }) => episode.pending);
  return alertList(isPending ? "An alert can be answered only once it is firing:" : "This is how things stand:", open);
}

/** The duration is the last word, or the last two as in "2 hours". A "for" may stand before it. */
export function snoozeIn(words: string[]): { name: string[]; forMs: number } {
  const length = /^[a-z]+$/i.test(words.at(-1) ?? "") && /^[\d.,]+$/.test(words.at(-2) ?? "") ? 2 : 1;
  const [name, written] = [words.slice(0, -length), words.slice(-length).join(" ")];
  const { data, error } = snoozeLength.safeParse(written);
  if (error) throw invalid(`End the command with a duration. ${quoted(written)} ${error.issues[0]?.message}`);
  return { name: name.at(-1)?.toLowerCase() === "for" ? name.slice(0, -1) : name, forMs: data };
}

export const ALERT_COMMANDS: Command[] = [
  {
    usage: "alerts",
    about: "the open alerts of this room",
    role: "rung",
    async run(_words, context, role) {
      const rows = await answerableAlerts(context);
      const heading = `${counted(rows.length, "open alert")}${isAtLeast(role, "team") ? "" : " that rang you"}:`;
      return rows.length > 0 ? alertList(heading, rows) : NONE_OPEN;
    },
  },
  {
    usage: "ack [NAME]",
    takesText: true,
    about: "take an alert on, which ends its reminders and its escalation",
    role: "rung",
    run: (name, context, role) => answerNamed(name, { verb: "ack", by: context.event.sender }, context, role),
  },
  {
    usage: "snooze [NAME] DURATION",
    takesText: true,
    about: "keep an alert quiet for a time, such as 2h",
    role: "rung",
    async run(words, context, role) {
      const { name, forMs } = snoozeIn(words);
      return answerNamed(name, { verb: "snooze", by: context.event.sender, forMs }, context, role);
    },
  },
  {
    usage: "resolve [NAME]",
    takesText: true,
    about: "mark an alert as over",
    role: "rung",
    run: (name, context, role) => answerNamed(name, { verb: "resolve", by: context.event.sender }, context, role),
  },
];
