import { STATUS_CODES } from "node:http";
import type { FastifyInstance } from "fastify";
import { numberOf, plainStatus, type Service, serviceRouter } from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { matchesAny } from "../src/secrets/credentials.ts";

const IMITATED_VERSION = "2.0.0";

const gotify: Service = {
  name: "Gotify",
  taken: (receipt, _request, echo) => [
    200,
    { id: numberOf(receipt), appid: 1, ...echo, date: new Date().toISOString() },
  ],
  refused({ status, message }) {
    const errorCode = plainStatus(status);
    return [errorCode, { error: STATUS_CODES[errorCode], errorCode, errorDescription: message }];
  },
};

export async function gotifyRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  const add = serviceRouter(app, gotify);
  add.message(["POST"], ["/gotify/:source/message", "/gotify/:source"], async (request, reply) => {
    const source = gate.source(request, "message");
    if (!gate.hasSecret(request, source) && !matchesAny(request.headers["x-gotify-key"]?.toString(), source.secret))
      throw gate.wrongSecret(request, 'Send it as X-Gotify-Key, as ?token=… or as "Authorization: Bearer …".');
    return gate.take(request, reply, source, { format: "gotify" });
  });

  // Gotify asks no token for these two.
  add.probe(["/gotify/:source/version"], async (request) => {
    gate.source(request, "message");
    return { version: IMITATED_VERSION, commit: "causeway", buildDate: "1970-01-01T00:00:00Z" };
  });
  add.probe(["/gotify/:source/health"], async (request) => {
    gate.source(request, "message");
    await services.store.messages.at(0);
    return { health: "green", database: "green" };
  });
}
