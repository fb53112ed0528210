import type { FastifyInstance } from "fastify";
import type { DescribedRoute } from "../src/http/openapi.ts";

/** Describes the routes that are added after it, so it comes first. */
export function serveOpenApi(app: FastifyInstance, publicUrl: string | undefined): void {
  const routes: DescribedRoute[] = [];
  app.addHook("onRoute", ({ method, url, config }) => {
    if (!config?.schema) throw new Error(`The route ${url} has no schema.`);
    routes.push({ methods: [method].flat(), url, schema: config.schema });
  });
  // Anyone may ask, so all answers share the same bytes.
  let document: Promise<Buffer> | undefined;
  app.get(
    "/openapi.json",
    { config: { schema: { summary: "This description", access: "open", answers: { 200: "OpenAPI 3.1." } } } },
    async (_request, reply) => {
      document ??= import("../src/http/openapi.ts").then(({ openApiDocument }) =>
        Buffer.from(JSON.stringify(openApiDocument(routes, publicUrl))),
      );
      return reply.type("application/json; charset=utf-8").send(await document);
    },
  );
}
