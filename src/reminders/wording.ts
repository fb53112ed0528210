import { formatDuration, SECOND_MS } from "../basics/time.ts";
import type { Cause } from "../causes/cause.ts";
import { tickAt } from "../protocol/cron.ts";
import { counted } from "../render/counted.ts";
import { htmlOfMarkdown } from "../render/markdown.ts";
import { message } from "../render/message.ts";
import { withoutRoomPing } from "../render/rung.ts";
import type { Audience } from "./audience.ts";
import { type Reminder, relationOf, shownName } from "./reminder.ts";
import { type DueRun, MOST_COUNTED } from "./runs.ts";

const LATE_AFTER_MS = 2 * SECOND_MS;

function lateness({ at, missed }: DueRun, now: number): string {
  const earlier = missed < MOST_COUNTED ? counted(missed, "earlier run") : `at least ${missed} earlier runs`;
  const delay = now - at > LATE_AFTER_MS ? `${formatDuration(now - at)} late` : "late";
  return missed > 0 ? `(${delay}; missed ${earlier})` : `(${delay})`;
}

/** The message of a reminder that fires: whom it rings, whether it is late, and then its text. */
export function reminderCause(reminder: Reminder, run: DueRun, { rings, place }: Audience, now: number): Cause {
  const { number, spec, text, dueAt } = reminder;
  const isLate = now - dueAt > LATE_AFTER_MS;
  const words = message().text(text && rings.length > 0 ? "⏰" : `⏰ Reminder${rings.length > 0 ? " for" : ""}`);
  for (const [index, each] of rings.entries()) {
    words.text(index === 0 ? " " : ", ");
    if (each === "room") words.text(shownName(each));
    else words.mention(each);
  }
  if (isLate) words.text(" ").italic(lateness(run, now));
  // A list or a heading must start its line.
  const html = htmlOfMarkdown(text);
  const gap = /^<(?:[uo]l|h\d|pre|blockquote|table)\b/.test(html) ? "\n" : " ";
  const head = words.text(text ? ":" : "").build();
  const whole = text && {
    body: `${head.body}${gap}${withoutRoomPing(text)}`,
    formatted_body: `${head.formatted_body} ${html}`,
  };
  return {
    kind: "content",
    content: { ...head, ...whole, ...relationOf(place) },
    properties: { cron: tickAt(run.at, spec.timezone === "UTC" ? [] : [spec.timezone]) },
    labels: { type: "tick" },
    origin: { late: isLate || undefined, reminder: { number, missed: run.missed || undefined } },
    rings,
  };
}
