import type { FastifyInstance } from "fastify";
import { kindViews } from "../src/admin/sources/kind-views.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import type { Services } from "../src/services.ts";

/** The forms show the configuration's `defaults`, so only an admin may have them. */
export function addFormRoutes(app: FastifyInstance, { sources }: Services): void {
  adminRouter(app)("GET /admin/kinds", "The console's form for each kind", gives("A list of forms."), async () =>
    kindViews(sources.defaults),
  );
}
