import type { FastifyInstance } from "fastify";
import type { DescribedRoute } from "../src/http/openapi.ts";

/** Describes the routes that are added after it, so it comes first. */
export function serveOpenApi(app: FastifyInstance, publicUrl: string | undefined): void {
  const routes: DescribedRoute[] = [];
  app.addHook("onRoute", ({ method, url, config }) => {
    if (!config?.schema) throw new Error(`The route ${url} has no schema.`);
    routes.push({ methods: [method].flat(), url, schema: config.schema });
  });
  let document: object | undefined;
  app.get(
    "/openapi.json",
    { config: { schema: { summary: "This description", access: "open", answers: { 200: "OpenAPI 3.1." } } } },
    async () => {
      document ??= (await import("../src/http/openapi.ts")).openApiDocument(routes, publicUrl);
      return document;
    },
  );
}
