import type { FastifyInstance } from "fastify";
import { addSourceRoute, type RouteParts } from "../src/http/source-route.ts";
import { KINDS, type KindName } from "../src/sources/source.ts";

/** `/<kind>/:source`, for each kind that describes its route. */
export async function sourceRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  for (const { name, http: { route } = {} } of KINDS) {
    if (!route) continue;
    addSourceRoute(app, name, route, async (request, reply) => {
      const source = gate.authorised(request, name as KindName, undefined, route.secretIn);
      return gate.take(request, reply, source);
    });
  }
}
