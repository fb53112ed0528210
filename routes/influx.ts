import type { FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { monotonicNow } from "../src/basics/clock.ts";
import { headOf, queryValue, type SourceRequest, type SourceRoute } from "../src/http/request.ts";
import type { RouteSchema } from "../src/http/route-schema.ts";
import type { RouteParts } from "../src/http/source-route.ts";

/** Clients choose their dialect by this, and 1.8 has the write routes of versions 1 and 2. */
const INFLUX_VERSION = "1.8.0";

/** `partial` is the status for a write of which only some lines were stored. Clients don't send such a write again. */
const WRITE_ROUTES = [
  { url: "/write", parameter: "db", precision: "ns", partial: 422 },
  { url: "/api/v2/write", parameter: "bucket", precision: "ns", partial: 422 },
  { url: "/api/v3/write_lp", parameter: "db", precision: "auto", partial: 400 },
];

export async function influxRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  for (const { url, parameter, precision, partial } of WRITE_ROUTES) {
    const schema: RouteSchema = {
      summary: "InfluxDB line protocol",
      access: "source",
      query: z.object({ [parameter]: z.string().describe("The source."), precision: z.string().optional() }),
      alsoTakes: ["text/plain"],
      answers: { 204: "On disk.", [partial]: "Some lines are bad. The others are on disk." },
    };
    app.post<SourceRoute>(url, { config: { schema } }, async (request, reply) => {
      // A bucket may name a retention policy after a slash.
      const source = gate.authorised(request, "measurement", queryValue(request, parameter)?.split("/")[0], ["p"]);
      const query = { precision, ...headOf(request).query };
      const answer = await gate.take(request, reply, source, { format: "influx", query });
      const { rejected } = answer as { rejected?: string[] };
      if (!rejected) return reply.code(204).send();
      const message = `${rejected.join("\n")}\nThis is a partial write: the other lines were stored.`;
      return reply.code(partial).send({ error: "invalid", message });
    });
  }

  // The probes that clients make before they write. They tell and change nothing, so they need no secret.
  const config = {
    schema: {
      summary: "A probe of InfluxDB's clients",
      access: "open",
      answers: { 200: "As InfluxDB answers." },
    } satisfies RouteSchema,
  };
  app.route({
    method: ["GET", "POST"],
    url: "/query",
    config,
    handler: async () => ({ results: [{ statement_id: 0 }] }),
  });
  app.get("/health", { config }, async () => ({ name: "causeway", status: "pass", version: INFLUX_VERSION }));
  const [started, startedAt] = [new Date(), monotonicNow()];
  app.get("/ready", { config }, async () => ({
    status: "ready",
    started: started.toISOString(),
    up: `${Math.round(monotonicNow() - startedAt) / 1000}s`,
  }));
  app.route({
    method: ["GET", "HEAD"],
    url: "/ping",
    config,
    async handler(request: SourceRequest, reply: FastifyReply) {
      reply.header("x-influxdb-version", INFLUX_VERSION);
      return queryValue(request, "verbose") === "true" ? { version: INFLUX_VERSION } : reply.code(204).send();
    },
  });
}
