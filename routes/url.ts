import type { FastifyInstance } from "fastify";
import type { Intake } from "../src/http/intake.ts";
import { addSourceRoute } from "../src/http/source-route.ts";
import { resourceOf } from "../src/sources/url/request.ts";

export async function urlRoutes(app: FastifyInstance, { intake }: { intake: Intake }): Promise<void> {
  addSourceRoute(app, {
    methods: ["POST"],
    path: "/url/:source",
    async handle(request, reply) {
      const source = intake.authorised(request, "url");
      return intake.take(request, reply, source, { causes: [resourceOf(await intake.payload(request))] });
    },
  });
}
