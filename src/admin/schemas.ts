import { z } from "zod";

const time = z.int().describe("Unix milliseconds.");
const pairs = z.record(z.string(), z.string());
const content = z.record(z.string(), z.unknown());

const conditionSchema = z.object({
  source: z.string(),
  kind: z.string(),
  subject: z.string().optional().describe("Missing where it is the source itself."),
  state: z.string(),
  well: z.boolean().optional(),
  since: time.optional(),
  reason: z.string().optional(),
});

const conditionAlertSchema = z.object({
  condition: z.int().describe("The index of its entry in conditions."),
  id: z.string().describe("For the routes under /admin/alerts."),
  state: z.enum(["pending", "firing", "acknowledged", "snoozed"]),
  summary: z.string().optional(),
  by: z.string().optional().describe("Who acknowledged or snoozed it."),
  until: time.optional(),
});

const strandedSchema = z.object({
  source: z.string(),
  room: z.string(),
  waiting: z.int(),
  dead: z.int(),
  to: z.array(z.string()).describe("The source's rooms that the messages may be meant for."),
});

export const movedSchema = z.object({
  moves: z.array(
    z.object({
      source: z.string(),
      from: z.string(),
      to: z.string(),
      moved: z.int(),
      dropped: z.int().describe("The new room has these already, or has had the end of their alert."),
    }),
  ),
});

export const statusSchema = z.object({
  version: z.string(),
  matrix: z.object({
    state: z.enum(["connecting", "connected", "rate_limited", "unreachable", "unauthorized", "standby"]),
    reason: z.string().optional(),
    user_id: z.string().optional(),
    parked: pairs.describe("The rooms that can't be posted to, and why."),
  }),
  queue: z.object({ waiting: z.int(), held: z.int(), dead: z.int(), replaced: z.int(), oldest_waiting_ms: z.int() }),
  held: z
    .array(z.object({ source: z.string(), count: z.int(), next_release: time.optional() }))
    .describe("The sources that hold messages back, and when the first of those holds ends."),
  conditions: z
    .array(conditionSchema)
    .describe("Causeway's own trouble, firing alerts, heartbeats and brokers: the first 200."),
  alerts: z.array(conditionAlertSchema).describe("The alerts behind those conditions, and how they are answered."),
  stranded: z.array(strandedSchema).describe("Messages that wait for a room which their source no longer has."),
});

export const sourceSummarySchema = z.object({
  name: z.string(),
  kind: z.string(),
  rooms: z.array(z.string()),
  paused: z.boolean(),
  paused_until: time.optional().describe("When the pause ends by itself, in Unix milliseconds."),
  broken: z.string().optional().describe("Why its stored settings are refused. It does nothing until it is mended."),
  defined_in: z.enum(["file", "database"]),
  url: z.string().optional(),
  curl: z.string().optional().describe("A command to try it, with $SECRET for the secret."),
  detail: z.string().optional(),
  schedule: z.string().optional(),
  timezone: z.string().optional(),
  schedule_words: z.string().optional(),
  next_runs: z.array(time).optional(),
});

export const newSecretSchema = z.object({
  source: sourceSummarySchema,
  secret: z.string().optional().describe("Shown this once."),
});

export const OUTCOMES = ["posted", "held", "waiting", "dead", "replaced", "dropped", "ignored", "refused"] as const;

const routes = z.array(z.int()).describe("The places in the source's routes of those that matched, from 0.");
const held = z
  .object({ by: z.enum(["at", "mute", "quiet", "digest"]), until: time })
  .describe("The hold that lasts longest. Another may have begun when it ends.");

export const requestSchema = z.object({
  key: z.string().describe("Unique in this list."),
  received_at: time,
  source: z.string(),
  outcome: z.enum(OUTCOMES),
  reason: z.string().optional(),
  status: z.int().optional().describe("The answer, for a request that made no message."),
  id: z.string().optional(),
  room: z.string().optional(),
  event_id: z.string().optional(),
  content: content.optional(),
  held: held.optional(),
  routes: routes.optional(),
});

export const requestDetailSchema = z.object({
  key: z.string(),
  source: z.string(),
  received_at: time,
  outcome: z.enum(["accepted", "ignored", "refused"]),
  status: z.int().optional(),
  reason: z.string().optional(),
  sent: z
    .object({
      headers: pairs,
      query: pairs,
      format: z.string().optional(),
      body: z.string().optional(),
      size: z.int(),
      files: z.array(z.object({ name: z.string().optional(), type: z.string(), size: z.int() })).optional(),
      incomplete: z.string().optional(),
    })
    .optional()
    .describe("As it came, but for secrets."),
  skipped: z.array(z.string()).optional(),
  no_replay: z.string().optional().describe("Why it can't be replayed."),
  causes: z.int().describe("How many it made. The messages of the first 50 are listed."),
  bundles: z
    .array(z.object({ room: z.string(), link: z.string(), content }))
    .describe("The first 10 events that hold its messages as a bundle, with those of other requests in them."),
  messages: z.array(
    requestSchema.extend({
      link: z.string().optional(),
      attempts: z.array(z.object({ at: time, reason: z.string().optional().describe("Why it failed.") })),
    }),
  ),
});

export const sourceDetailSchema = sourceSummarySchema.extend({
  settings: content.describe('As they were written, with "[hidden]" for secrets.'),
  yaml: z.string(),
  settings_yaml: pairs.describe("Each setting's value as YAML."),
  script: z.string().optional().describe("The transform's code. Empty without one; missing if the kind has none."),
});

export const previewRequestSchema = z
  .strictObject({
    request: z.string().describe("A kept request, by a key of the list or a cause's id."),
    body: z.union([z.string(), content, z.array(z.unknown())]),
    headers: pairs,
    query: pairs,
    settings: content.describe("Changes to try, as for PATCH."),
    template: z.string(),
    transform: z.string().describe("The code itself."),
  })
  .partial()
  .describe('It needs "request" or "body". Any other body is itself the one that is tried.');

export const previewSchema = z.object({
  causes: z.int(),
  messages: z.array(content).describe("The contents of the first 20."),
  rooms: z.array(z.string()),
  routes: routes.optional(),
  deliveries: z
    .array(z.object({ message: z.int(), rooms: z.array(z.string()), routes, held: held.optional() }))
    .optional()
    .describe("Where and when each of the messages would go, by its index. Missing if no route or hold applies."),
  ignored: z.string().optional(),
  skipped: z.array(z.string()).optional(),
  refused: z.object({ status: z.int(), message: z.string() }).optional(),
});

export const seriesSchema = z.object({
  source: z.string(),
  device: z.string().optional(),
  tags: pairs.optional(),
  quantity: z.string(),
  unit: z.string(),
  points: z.array(z.tuple([time, z.number()])),
});

export type ConditionView = z.output<typeof conditionSchema>;
export type ConditionAlert = z.output<typeof conditionAlertSchema>;
export type Status = z.output<typeof statusSchema>;
export type Moved = z.output<typeof movedSchema>;
export type SourceView = z.output<typeof sourceSummarySchema>;
export type NewSecret = z.output<typeof newSecretSchema>;
export type RequestView = z.output<typeof requestSchema>;
export type RequestDetail = z.output<typeof requestDetailSchema>;
export type SourceDetail = z.output<typeof sourceDetailSchema>;
export type Preview = z.output<typeof previewSchema>;
export type Series = z.output<typeof seriesSchema>;
