import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { seriesView } from "../src/admin/charts.ts";
import { createMetrics } from "../src/admin/metrics.ts";
import { seriesSchema, statusSchema } from "../src/admin/schemas.ts";
import { statusView } from "../src/admin/status.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { markProved } from "../src/http/unproved-connections.ts";
import { matchesAny, secretInAuthorization } from "../src/secrets/credentials.ts";
import { addAlertRoutes } from "./admin-alerts.ts";
import { addFormRoutes } from "./admin-forms.ts";
import { addHistoryRoutes } from "./admin-history.ts";
import { addMuteRoutes } from "./admin-mutes.ts";
import { addReminderRoutes } from "./admin-reminders.ts";
import { addRequestRoutes } from "./admin-requests.ts";
import { addSourceRoutes } from "./admin-sources.ts";

/** `/admin` and `/metrics`. The token travels in a header and never in a cookie, so no other site can use them. */
export async function adminRoutes(
  app: FastifyInstance,
  { services, gate, token }: RouteParts & { token: string },
): Promise<void> {
  const metrics = createMetrics(services);
  app.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store");
    if (!matchesAny(secretInAuthorization(request.headers.authorization), [token]))
      throw gate.wrongSecret(request, 'Send server.admin_token as "Authorization: Bearer …".');
    markProved(request);
  });

  const route = adminRouter(app);
  route("GET /metrics", "Prometheus metrics", gives("The text format."), (_name, _request, reply) => {
    reply.type(metrics.contentType);
    return metrics.render();
  });
  route("GET /admin/status", "Matrix's state and the queue", gives(statusSchema), () => statusView(services));
  route("GET /admin/series", "Recent readings by quantity", gives(z.array(seriesSchema)), () => seriesView(services));
  addAlertRoutes(app, services);
  addHistoryRoutes(app, services);
  addMuteRoutes(app, services);
  addReminderRoutes(app, services);
  addFormRoutes(app, services);
  addRequestRoutes(app, services);
  addSourceRoutes(app, services);
}
