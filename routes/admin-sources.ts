import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { preview } from "../src/admin/requests/preview.ts";
import {
  movedSchema,
  newSecretSchema,
  previewRequestSchema,
  previewSchema,
  sourceDetailSchema,
  sourceSummarySchema,
} from "../src/admin/schemas.ts";
import { pauseLength, resume } from "../src/admin/sources/pausing.ts";
import { fromYaml } from "../src/admin/sources/settings-yaml.ts";
import { sourceDetail, summarise, summariseAll, withSecret } from "../src/admin/sources/summary.ts";
import { parsed } from "../src/config/problems.ts";
import { adminRouter, gives, jsonBody, rawRequest } from "../src/http/admin-route.ts";
import { durationIn } from "../src/http/duration.ts";
import { receiptSchema } from "../src/http/route-schema.ts";
import { section } from "../src/input/settings/values.ts";
import type { Services } from "../src/services.ts";
import { KIND_NAMES } from "../src/sources/source.ts";
import { moveMessages } from "../src/store/move-orders.ts";
import { moveSchema, movesFor } from "../src/trouble/stranded.ts";

const newSource = z
  .looseObject({ name: z.string(), kind: z.enum(KIND_NAMES) })
  .describe("A name, and a source's settings as in the configuration, without a secret.");
const changes = z.looseObject({}).describe("The settings to change. null gives one its default again.");
const pauseSchema = section({
  duration: pauseLength.optional().describe("Such as 30m. Without it, the pause lasts until the source is resumed."),
});
const resumedSchema = sourceSummarySchema.extend({
  dropped: z.int().describe("How many requests its last pause dropped."),
});
const yamlText = z.object({ text: z.string().max(20_000, "may have 20,000 characters at most.") });

export function addSourceRoutes(app: FastifyInstance, services: Services): void {
  const { sources, pipeline, config } = services;
  const { limits } = config;
  const route = adminRouter(app);
  route("GET /admin/sources", "The sources", gives(z.array(sourceSummarySchema)), async () => summariseAll(services));
  route(
    "POST /admin/sources",
    "Add a source",
    { body: newSource, ...gives(newSecretSchema, 201) },
    async (_name, request, reply) => {
      const { name, ...settings } = parsed(newSource, await jsonBody(request, limits));
      const source = await sources.add(name, settings);
      reply.code(201);
      return withSecret(services, source);
    },
  );
  route(
    "GET /admin/sources/:name",
    "A source with its settings, without secrets",
    gives(sourceDetailSchema),
    async (name) => sourceDetail(services, sources.requireListed(name)),
  );
  route(
    "PATCH /admin/sources/:name",
    "Change a source that isn't in the file",
    { body: changes, ...gives(sourceDetailSchema) },
    async (name, request) =>
      sourceDetail(services, await sources.change(name, parsed(changes, await jsonBody(request, limits)))),
  );
  route(
    "POST /admin/sources/:name/preview",
    "What a body would post, without posting",
    { body: previewRequestSchema, alsoTakes: ["*/*"], ...gives(previewSchema) },
    async (name, request) => {
      const sent = await rawRequest(request, limits);
      await services.requests?.flush();
      return preview(services, sources.require(name), sent);
    },
  );
  route(
    "POST /admin/yaml",
    "Read a setting that is written as YAML",
    { body: yamlText, ...gives(z.object({ value: z.unknown() })) },
    async (_name, request) => ({ value: fromYaml(parsed(yamlText, await jsonBody(request, limits)).text) }),
  );
  route(
    "DELETE /admin/sources/:name",
    "Remove a source that was added while running",
    gives("Removed.", 204),
    async (name, _request, reply) => {
      await sources.remove(name);
      return reply.code(204).send();
    },
  );
  route(
    "POST /admin/sources/:name/pause",
    "Ignore a source for now",
    { query: pauseSchema, body: pauseSchema, ...gives(sourceSummarySchema) },
    async (name, request) => {
      const forMs = await durationIn(request, pauseSchema, limits);
      return summarise(services, await sources.setPaused(name, true, forMs && Date.now() + forMs));
    },
  );
  route("POST /admin/sources/:name/resume", "Take a source up again", gives(resumedSchema), async (name) => {
    const pause = await resume(services, name);
    return { ...summarise(services, sources.require(name)), dropped: pause?.dropped ?? 0 };
  });
  route("POST /admin/sources/:name/rotate", "Replace a source's secret", gives(newSecretSchema), async (name) =>
    withSecret(services, await sources.rotate(name)),
  );
  route(
    "POST /admin/sources/:name/test",
    "Post a test notice to a source's rooms",
    gives(receiptSchema, 202),
    async (name, _request, reply) => {
      const { rooms } = summarise(services, sources.require(name));
      const phrases = ["A test from Causeway for the source ", { strong: name }, "."];
      const [{ receipt }] = await pipeline.accept({ name, rooms }, [{ causes: [{ kind: "notice", phrases }] }]);
      reply.code(202);
      return receipt;
    },
  );
  const closing = new AbortController();
  app.addHook("preClose", async () => closing.abort());
  route(
    "POST /admin/messages/move",
    "Move waiting and dead messages to another room",
    { body: moveSchema, ...gives(movedSchema) },
    async (_name, request) => {
      const moves = await movesFor(parsed(moveSchema, await jsonBody(request, limits)), services);
      return { moves: await moveMessages(services.store, moves, { signal: closing.signal }) };
    },
  );
}
