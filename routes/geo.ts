import type { FastifyInstance } from "fastify";
import { takeFromDevice } from "../src/http/device-intake.ts";
import type { Intake } from "../src/http/intake.ts";
import { addSourceRoute } from "../src/http/source-route.ts";

export async function geoRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  addSourceRoute(app, {
    methods: ["POST", "GET"],
    path: "/geo/:source",
    handle: async (request, reply) => takeFromDevice(intake, request, reply, intake.authorised(request, "geo")),
  });
}
