import { Readable } from "node:stream";
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { invalid, quoted } from "../src/basics/refusal.ts";
import { parsed } from "../src/config/problems.ts";
import { pngOfQuery } from "../src/history/chart/of-query.ts";
import { csvLines } from "../src/history/csv.ts";
import { type Found, findExactly, MOST, withStretches } from "../src/history/query.ts";
import { periodOfQuery } from "../src/history/query-period.ts";
import { type ReadingSource, readsDevices } from "../src/history/select.ts";
import type { Stretch } from "../src/history/series.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import { oneOf, section, whole } from "../src/input/settings/values.ts";
import type { Services } from "../src/services.ts";

const once = z.string("must be given once.").optional();
const querySchema = section({
  source: once.describe("Without it, all sources that read devices."),
  device: once.describe("Its id or its name."),
  quantity: once,
  from: once.describe("An ISO time, a date, a Unix time, or a time ago such as 6h. The default is the oldest reading."),
  to: once.describe("The same. The period ends before this time, but includes a day that is named."),
  points: whole(1, MOST.points).optional().describe("The most for each series. Neighbouring points are merged."),
  format: oneOf(["json", "csv", "png"]).default("json"),
});

const time = z.int().describe("Unix milliseconds.");
const figure = z.number().nullable().describe("Of all readings in the period. Null if there are none.");
const seriesSchema = z.object({
  source: z.string(),
  device: z.string().nullable().describe("Its name in `names`, or else its id."),
  device_id: z.string().nullable(),
  tags: z.record(z.string(), z.string()),
  quantity: z.string(),
  type: z.enum(["number", "switch", "text", "position"]).describe("Text and positions have no points."),
  unit: z.string().nullable(),
  min: figure,
  max: figure,
  mean: figure,
  count: z.int(),
  latest: z
    .object({ at: time, value: z.union([z.number(), z.string(), z.boolean()]).optional(), geo: z.unknown().optional() })
    .describe("The newest reading, also if it is outside the period. A decimal is text, as in a message."),
  points: z
    .array(z.object({ at: time, last_at: time, min: z.number(), max: z.number(), mean: z.number(), count: z.int() }))
    .describe("Oldest first. Each is one reading, or several that were merged."),
});
const answerSchema = z
  .object({
    series: z.array(seriesSchema),
    full: z.array(z.string()).optional().describe("The sources that have reached `limits.series`."),
  })
  .describe("With format=csv, a table with one row for each point. With format=png, a chart.");

function viewOf({ series, name, min, max, mean, count, points }: Found & Stretch): z.input<typeof seriesSchema> {
  const { source, device, tags = {}, quantity, type, unit, latest } = series;
  return {
    ...{ source, device: name ?? null, device_id: device ?? null, tags, quantity, type, unit: unit ?? null },
    ...{ min: min ?? null, max: max ?? null, mean: mean ?? null, count, latest },
    points: points.map(({ at, lastAt, min, max, mean, count }) => ({ at, last_at: lastAt, min, max, mean, count })),
  };
}

/** A parameter without a value, as a form sends it, counts as missing. */
function filledIn(query: object): object {
  const given = Object.entries(query).map(([name, value]) => [name, typeof value === "string" ? value.trim() : value]);
  return Object.fromEntries(given.filter(([, value]) => value !== ""));
}

function sourcesNamed({ sources }: Services, name: string | undefined): ReadingSource[] {
  if (name === undefined) return sources.all().filter(readsDevices);
  const source = sources.require(name);
  if (readsDevices(source)) return [source];
  throw invalid(`${quoted(name)} is a ${source.kind} source. Only sources that read devices have a history.`);
}

export function addHistoryRoutes(app: FastifyInstance, services: Services): void {
  const { history } = services;
  const schema = { query: querySchema, ...gives(answerSchema) };
  adminRouter(app)("GET /admin/history", "Past readings", schema, async (_name, request, reply) => {
    const query = parsed(querySchema, filledIn(request.query as object));
    await services.sources.refresh();
    const sources = sourcesNamed(services, query.source);
    const found = await findExactly(history, sources, query);
    const zone = (found[0]?.source ?? sources[0])?.timezone ?? "UTC";
    const period = periodOfQuery(query, zone, Date.now());
    if (query.format === "png") {
      const png = await pngOfQuery(history, found, period);
      return reply.type("image/png").send(png);
    }
    const all = await withStretches(history, found, period, query.points);
    if (query.format === "csv") {
      reply.type("text/csv; charset=utf-8").header("content-disposition", 'attachment; filename="history.csv"');
      return reply.send(Readable.from(csvLines(all)));
    }
    const full = await history.fullSources(sources.map(({ name }) => name));
    return { series: all.map(viewOf), full: full.length > 0 ? full : undefined };
  });
}
