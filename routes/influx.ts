import type { FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { monotonicNow } from "../src/basics/clock.ts";
import { queryValue, type SourceRequest, type SourceRoute } from "../src/http/request.ts";
import type { RouteSchema } from "../src/http/route-schema.ts";
import type { RouteParts } from "../src/http/source-route.ts";

/** Clients choose their dialect by this, and 1.8 has both write routes. */
const INFLUX_VERSION = "1.8.0";

export async function influxRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  for (const [url, parameter] of [
    ["/write", "db"],
    ["/api/v2/write", "bucket"],
  ] as const) {
    const schema: RouteSchema = {
      summary: "InfluxDB line protocol",
      access: "source",
      query: z.object({ [parameter]: z.string().describe("The source."), precision: z.string().optional() }),
      alsoTakes: ["text/plain"],
      answers: { 204: "On disk." },
    };
    app.post<SourceRoute>(url, { config: { schema } }, async (request, reply) => {
      // A bucket may name a retention policy after a slash.
      const source = gate.authorised(request, "measurement", queryValue(request, parameter)?.split("/")[0], ["p"]);
      await gate.take(request, reply, source, { format: "influx" });
      return reply.code(204).send();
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
