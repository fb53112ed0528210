import type { FastifyInstance, FastifyReply } from "fastify";
import { takeFromDevice } from "../src/http/device-intake.ts";
import { type Intake, queryValue, type SourceRequest } from "../src/http/intake.ts";

/** Clients choose their dialect by this, and 1.8 has both write routes. */
const INFLUX_VERSION = "1.8.0";

export async function influxRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  for (const [url, parameter] of [
    ["/write", "db"],
    ["/api/v2/write", "bucket"],
  ] as const) {
    app.post(url, async (request: SourceRequest, reply: FastifyReply) => {
      // A bucket may name a retention policy after a slash.
      const source = intake.authorised(request, "measurement", queryValue(request, parameter)?.split("/")[0], [
        queryValue(request, "p"),
      ]);
      await takeFromDevice(intake, request, reply, source, "influx");
      return reply.code(204).send();
    });
  }

  // The probes that clients make before they write. They tell and change nothing, so they need no secret.
  app.route({ method: ["GET", "POST"], url: "/query", handler: async () => ({ results: [{ statement_id: 0 }] }) });
  app.get("/health", async () => ({ name: "causeway", status: "pass", version: INFLUX_VERSION }));
  app.route({
    method: ["GET", "HEAD"],
    url: "/ping",
    async handler(request: SourceRequest, reply: FastifyReply) {
      reply.header("x-influxdb-version", INFLUX_VERSION);
      return queryValue(request, "verbose") === "true" ? { version: INFLUX_VERSION } : reply.code(204).send();
    },
  });
}
