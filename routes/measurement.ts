import type { FastifyInstance } from "fastify";
import type { Intake } from "../src/http/intake.ts";
import { addSourceRoute } from "../src/http/source-route.ts";
import { readingsOf } from "../src/sources/measurement/readings.ts";

export async function measurementRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  addSourceRoute(app, {
    methods: ["POST"],
    path: "/measurement/:source",
    async handle(request, reply) {
      const source = intake.authorised(request, "measurement");
      return intake.take(request, reply, source, { causes: readingsOf(await intake.payload(request)) });
    },
  });
}
