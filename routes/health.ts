import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { monotonicNow } from "../src/basics/clock.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { StorageError } from "../src/store/storage-error.ts";

/** The route is open, so its callers share a probe and can't keep the disk busy. */
const PROBE_LIFE_MS = 500;
/** Longer than one replica can hold up another. */
const PROBE_TIMEOUT_MS = 10_000;

const readiness = z.object({
  status: z.string(),
  storage: z.string(),
  reason: z.string().optional().describe("Why storage is unwritable."),
  matrix: z.string().describe("This process's connection."),
});

export async function healthRoutes(app: FastifyInstance, { services }: RouteParts): Promise<void> {
  const { store, status, log } = services;
  let logged: string | undefined;
  const findTrouble = async (): Promise<string | undefined> => {
    const late = sleep(PROBE_TIMEOUT_MS, new StorageError("No answer in time.", "unreachable"), { ref: false });
    const error = await Promise.race([store.checkWritable(), late]).catch((error: unknown) => error);
    const trouble = error ? (error instanceof StorageError ? error : new StorageError(error)) : undefined;
    if (trouble && trouble.message !== logged) log.warn({ reason: trouble.message }, "The database is not ready");
    logged = trouble?.message;
    return trouble?.explanation;
  };
  let probe: { at: number; trouble: Promise<string | undefined> } | undefined;

  app.route({
    method: ["GET", "HEAD"],
    url: "/healthz",
    config: {
      schema: { summary: "The process is up", access: "open", answers: { 200: z.object({ status: z.literal("ok") }) } },
    },
    handler: async () => ({ status: "ok" }),
  });
  app.route({
    method: ["GET", "HEAD"],
    url: "/readyz",
    config: { schema: { summary: "Storage is writable", access: "open", answers: { 200: readiness, 503: readiness } } },
    async handler(_request, reply) {
      if (!probe || monotonicNow() - probe.at > PROBE_LIFE_MS) probe = { at: monotonicNow(), trouble: findTrouble() };
      const reason = await probe.trouble;
      reply.code(reason ? 503 : 200);
      return {
        status: reason ? "unavailable" : "ok",
        storage: reason ? "unwritable" : "writable",
        reason,
        matrix: status.current.state,
      };
    },
  });
}
