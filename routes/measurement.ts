import type { FastifyInstance, FastifyReply } from "fastify";
import { takeFromDevice } from "../src/http/device-intake.ts";
import { type Intake, queryValue, type SourceRequest } from "../src/http/intake.ts";
import { addSourceRoute } from "../src/http/source-route.ts";

export async function measurementRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  addSourceRoute(app, {
    methods: ["POST", "GET"],
    path: "/measurement/:source",
    handle: async (request, reply) =>
      takeFromDevice(
        intake,
        request,
        reply,
        intake.authorised(request, "measurement", undefined, [queryValue(request, "PASSWORD")]),
      ),
  });

  app.route({
    method: ["GET", "POST"],
    url: "/weatherstation/updateweatherstation.php",
    async handler(request: SourceRequest, reply: FastifyReply) {
      const source = intake.authorised(request, "measurement", queryValue(request, "ID"), [
        queryValue(request, "PASSWORD"),
      ]);
      return takeFromDevice(intake, request, reply, source, "wunderground");
    },
  });
}
