import { STATUS_CODES } from "node:http";
import type { FastifyInstance } from "fastify";
import { addServiceRoutes, numberOf, plainStatus, type Service } from "../src/http/service-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { matchesAny } from "../src/secrets/credentials.ts";

const gotify: Service = {
  name: "Gotify",
  answers: {
    taken: (receipt, _request, echo) => [
      200,
      { id: numberOf(receipt), appid: 1, ...echo, date: new Date().toISOString() },
    ],
    refused({ status, message }) {
      const errorCode = plainStatus(status);
      return [errorCode, { error: STATUS_CODES[errorCode], errorCode, errorDescription: message }];
    },
  },
};

export async function gotifyRoutes(app: FastifyInstance, { gate }: RouteParts): Promise<void> {
  addServiceRoutes(app, gotify, ["POST"], ["/gotify/:source/message", "/gotify/:source"], async (request, reply) => {
    const source = gate.source(request, "message");
    if (!gate.hasSecret(request, source) && !matchesAny(request.headers["x-gotify-key"]?.toString(), source.secret))
      throw gate.wrongSecret(request, 'Send it as X-Gotify-Key, as ?token=… or as "Authorization: Bearer …".');
    return gate.take(request, reply, source, { format: "gotify" });
  });
}
