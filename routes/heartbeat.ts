import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import { headOf, type SourceRoute } from "../src/http/request.ts";
import type { RouteSchema } from "../src/http/route-schema.ts";
import type { RouteParts } from "../src/http/source-route.ts";
import { markProved } from "../src/http/unproved-connections.ts";
import { type BodyLimit, bodyLimit, decompressed } from "../src/intake/body.ts";
import { matchesAny } from "../src/secrets/credentials.ts";
import { KEPT_BYTES, lastBytes } from "../src/sources/heartbeat/last-bytes.ts";
import { actionIn } from "../src/sources/heartbeat/ping.ts";

type PingRequest = FastifyRequest<SourceRoute & { Params: { action?: string } }>;

const SCHEMA: RouteSchema = {
  summary: "A job's sign of life. A last segment may be start, log, fail or an exit code, with or without the secret",
  access: "source",
  query: z.object({
    rid: z.string().optional().describe("Pairs a run's start and end."),
    status: z.string().optional().describe("up or down, as for Uptime Kuma. An unknown status is a failure."),
    msg: z.string().optional().describe("Why the job failed."),
  }),
  alsoTakes: ["text/plain", "application/octet-stream", "multipart/form-data"],
  answers: { 200: "OK" },
};

/** A compressed body or a form can only be read whole. Beyond so many pings at once, a source's bodies keep only their end. */
const MOST_KEPT_WHOLE = 8;

/** A ping counts whatever its body is, so one that is too long, cut off or wrongly compressed is not refused. */
async function endOfBody({ raw }: PingRequest, limit: BodyLimit): Promise<Buffer> {
  const last = lastBytes(limit.bytes);
  await new Promise((resolve) => {
    if (raw.destroyed) resolve(undefined);
    raw.on("data", last.add).on("end", resolve).on("error", resolve);
  });
  const bytes = last.bytes();
  return decompressed(bytes, raw.headers["content-encoding"], limit).catch(() => bytes);
}

/** The paths and the answer are those of healthchecks.io. */
export async function heartbeatRoutes(app: FastifyInstance, { services, gate }: RouteParts): Promise<void> {
  /** How many pings each source has under way. */
  const underWay = new Map<string, number>();

  async function handler(request: PingRequest, reply: FastifyReply): Promise<string> {
    const source = gate.source(request, "heartbeat");
    const { secret: first, action: second } = request.params;
    // A lone segment is an action only if the secret came another way, so a secret may look like one.
    request.params.secret = undefined;
    const isProvedElsewhere = gate.hasSecret(request, source);
    const isInPath = matchesAny(first, source.secret);
    if (!isProvedElsewhere && !isInPath) throw gate.wrongSecret(request);
    markProved(request);
    const isAction = isProvedElsewhere && (!isInPath || actionIn(first) !== undefined);
    const segment = second ?? (isAction ? first : undefined);
    const format = actionIn(segment);
    if (segment && !format)
      throw new Refusal("bad_request", "The path may end in /start, /log, /fail or an exit code from 0 to 255.");

    const others = underWay.get(source.name) ?? 0;
    const limit = bodyLimit(services.config.limits);
    if (others >= MOST_KEPT_WHOLE) limit.bytes = Math.min(limit.bytes, KEPT_BYTES);
    underWay.set(source.name, others + 1);
    try {
      await services.intake.take(source, { ...headOf(request), bytes: await endOfBody(request, limit), format });
    } finally {
      underWay.set(source.name, (underWay.get(source.name) ?? 1) - 1);
    }
    reply.header("cache-control", "no-store");
    return "OK";
  }
  for (const url of ["/heartbeat/:source", "/heartbeat/:source/:secret", "/heartbeat/:source/:secret/:action"])
    app.route({ method: ["HEAD", "GET", "POST", "PUT"], url, handler, config: { schema: SCHEMA } });
}
