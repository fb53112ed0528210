import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { answerAlerts, listAlerts, ownerNamed, snoozeLength } from "../src/admin/alerts.ts";
import { type Answer, takes } from "../src/alerts/answer.ts";
import { snoozeEndOf } from "../src/alerts/due.ts";
import { ifOpen } from "../src/alerts/episode.ts";
import { stateOf } from "../src/alerts/open-alerts.ts";
import { alertOf, gistOf, titleOf } from "../src/alerts/wording.ts";
import { Refusal } from "../src/basics/refusal.ts";
import { HOUR_MS } from "../src/basics/time.ts";
import { parsed } from "../src/config/problems.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import { durationIn } from "../src/http/duration.ts";
import { section } from "../src/input/settings/values.ts";
import type { Services } from "../src/services.ts";
import type { EpisodeRow } from "../src/store/episodes.ts";

const alertSchema = z.object({
  id: z.string().describe("An alert that ends and begins again has a new id."),
  source: z.string().describe("causeway:trouble for Causeway's own alerts."),
  name: z.string(),
  title: z.string().describe("The name, with what tells the alert from others of that name."),
  state: z.enum(["pending", "firing", "acknowledged", "snoozed", "resolved"]),
  since: z.int().describe("When it began, in Unix milliseconds."),
  severity: z.string().optional(),
  labels: z.record(z.string(), z.string()).optional(),
  summary: z.string().optional(),
  by: z.string().optional().describe("Who acknowledged or snoozed it."),
  until: z.int().optional().describe("When the snooze ends, in Unix milliseconds."),
  paused: z.literal(true).optional().describe("Its changes are not posted for now."),
});
type AlertView = z.input<typeof alertSchema>;

const pageSchema = z.object({
  alerts: z.array(alertSchema),
  next: z.string().optional().describe("The value of `after` for the next page. The last page has none."),
});
const pageQuery = z.object({
  source: z.string().optional(),
  after: z.string().optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});
const snoozeSchema = section({ duration: snoozeLength.optional().describe("Such as 30m. The default is 1h.") });

const BY = "an admin";

function viewOf(services: Services, row: EpisodeRow): AlertView {
  const { source, episode } = row;
  const { name, severity, labels } = alertOf(row);
  return {
    id: episode.id,
    source,
    name,
    title: titleOf(row),
    state: stateOf(episode),
    since: episode.startsAt,
    severity,
    labels,
    summary: gistOf(episode),
    by: episode.answer?.by,
    until: episode.answer?.forMs && snoozeEndOf(episode),
    paused: ownerNamed(services, source)?.paused || undefined,
  };
}

async function openAlert({ store }: Services, id: string): Promise<EpisodeRow | undefined> {
  return (await store.episodes.openByIds([id])).find(({ episode }) => ifOpen(episode));
}

async function answerOne(services: Services, id: string, answer: Answer): Promise<AlertView> {
  const row = await openAlert(services, id);
  if (!row) throw new Refusal("not_found", "No open alert has this id. GET /admin/alerts lists the open ones.");
  const { source, episode } = row;
  // This refuses a source that is broken, with the reason.
  if (!ownerNamed(services, source)) services.sources.require(source);
  if (episode.pending) throw new Refusal("conflict", "This alert is pending. It can be answered once it is firing.");
  if (!takes(row, answer))
    throw new Refusal("conflict", `This alert is acknowledged already, by ${episode.answer?.by}.`);
  await answerAlerts(services, [{ source, id }], answer);
  const after = await openAlert(services, id);
  return after
    ? viewOf(services, after)
    : { ...viewOf(services, row), state: "resolved", by: undefined, until: undefined };
}

export function addAlertRoutes(app: FastifyInstance, services: Services): void {
  const route = adminRouter(app);
  route("GET /admin/alerts", "The open alerts", { query: pageQuery, ...gives(pageSchema) }, async (_id, { query }) => {
    const { source, after, limit } = parsed(pageQuery, query);
    if (source !== undefined && !ownerNamed(services, source)) services.sources.requireListed(source);
    const rows = await listAlerts(services, { source, after, limit: limit + 1 });
    const alerts = rows.slice(0, limit).map((row) => viewOf(services, row));
    return { alerts, next: rows.length > limit ? alerts.at(-1)?.id : undefined };
  });
  route("POST /admin/alerts/:id/ack", "Acknowledge an alert", gives(alertSchema), (id) =>
    answerOne(services, id, { verb: "ack", by: BY }),
  );
  route(
    "POST /admin/alerts/:id/snooze",
    "Snooze an alert",
    { query: snoozeSchema, body: snoozeSchema, ...gives(alertSchema) },
    async (id, request) =>
      answerOne(services, id, {
        verb: "snooze",
        by: BY,
        forMs: (await durationIn(request, snoozeSchema, services.config.limits)) ?? HOUR_MS,
      }),
  );
  route("POST /admin/alerts/:id/resolve", "Mark an alert as resolved", gives(alertSchema), (id) =>
    answerOne(services, id, { verb: "resolve", by: BY }),
  );
}
