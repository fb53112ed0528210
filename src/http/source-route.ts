import type { FastifyInstance } from "fastify";
import type { Services } from "../services.ts";
import type { KindRoute } from "../sources/kind.ts";
import type { Handler } from "./request.ts";
import { TAKES_CAUSES } from "./route-schema.ts";
import type { SourceGate } from "./source-gate.ts";

/** What each plugin in `routes/` is given. */
export interface RouteParts {
  services: Services;
  gate: SourceGate;
}

/** Adds `/<kind>/:source` twice: as it is, and with the secret as a last segment for senders that can only set a URL. */
export function addSourceRoute(
  app: FastifyInstance,
  kind: string,
  { methods, summary, query = {}, body, alsoTakes }: KindRoute,
  handler: Handler,
): void {
  const schema = { ...TAKES_CAUSES, summary, query: TAKES_CAUSES.query.extend(query), body, alsoTakes };
  for (const url of [`/${kind}/:source`, `/${kind}/:source/:secret`])
    app.route({ method: methods, url, handler, config: { schema } });
}
