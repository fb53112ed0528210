import type { FastifyInstance } from "fastify";
import type { Intake } from "../src/http/intake.ts";
import { addSourceRoute } from "../src/http/source-route.ts";
import { locationsOf } from "../src/sources/geo/locations.ts";

export async function geoRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  addSourceRoute(app, {
    methods: ["POST"],
    path: "/geo/:source",
    async handle(request, reply) {
      const source = intake.authorised(request, "geo");
      return intake.take(request, reply, source, { causes: locationsOf(await intake.payload(request)) });
    },
  });
}
