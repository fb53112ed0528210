import type { z } from "zod";
import { Refusal } from "../../basics/refusal.ts";
import { duration, section, size, whole } from "./values.ts";

export const limitsSchema = section({
  body: size.prefault("1MB").describe("Of a request, after decompression."),
  git_body: size.prefault("25MB"),
  monitor_body: size.prefault("10MB").describe("Of a group of alerts from Alertmanager or Grafana."),
  file: size.prefault("10MB").describe("Of a file that is posted to a room."),
  nesting: whole(4, 90).default(32),
  causes_per_request: whole(1).default(5000),
  stored_per_request: size.prefault("16MB").describe("Of the messages that one request makes, for each room."),
  waiting: whole(1).default(1_000_000),
  forward_waiting: whole(1).default(1_000_000).describe("Causes kept for one receiver. Beyond that, the oldest go."),
  request_time: duration.prefault("30s").describe("How long a sender may take to send its request."),
  wrong_secrets: whole(1).default(20).describe("Per address and minute, before the answer becomes 429."),
  unproved_connections: whole(1)
    .default(2000)
    .describe("That have carried no secret yet. The oldest is closed for a new one."),
  page: size.prefault("5MB").describe("Of a fetched page or feed, after decompression."),
  fetch_time: duration.prefault("10s"),
  redirects: whole(0, 20).default(5),
  kept_body: size.prefault("128KB").describe("How much of a request's body is kept for the console."),
  kept_for: duration.prefault("7d").describe("How long that is kept."),
  series: whole(1).default(2000).describe("Quantities of devices whose readings one source keeps."),
  history: duration.prefault("30d").describe("How long delivered messages and delivery ids are kept."),
  reminders: whole(1).default(100).describe("How many reminders one person may have waiting."),
  reminders_per_hour: whole(1).default(60).describe("How many reminders one person may set in an hour."),
  reminder_gap: duration.prefault("1m").describe("The shortest time between two runs of a reminder."),
  reminder_text: size.prefault("4KB"),
  reminder_people: whole(1, 100).default(50).describe("How many users one reminder may ring by name."),
});

export type Limits = z.output<typeof limitsSchema>;

export function bodyTooLarge(bytes: number, setting: string, when = ""): Refusal {
  return new Refusal(
    "too_large",
    `The body is larger than ${bytes} bytes${when} (${setting}). Send it in smaller parts.`,
  );
}
