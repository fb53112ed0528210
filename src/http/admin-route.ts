import type { FastifyInstance, FastifyReply } from "fastify";
import type { z } from "zod";
import type { Json } from "../basics/json.ts";
import { parseJson } from "../input/json.ts";
import { payloadOf } from "../input/payload.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import { bodyLimit, decompressed } from "../intake/body.ts";
import { IncomingBody } from "./body.ts";
import { type Handler, headOf, type SourceRequest } from "./request.ts";
import type { RouteSchema } from "./route-schema.ts";

type AdminSchema = Omit<RouteSchema, "summary" | "access">;
/** `name` is the path's one parameter. */
type AdminHandler = (name: string, request: SourceRequest, reply: FastifyReply) => Promise<unknown>;

/** Adds a route from a line such as "GET /admin/status". */
export function adminRouter(
  app: FastifyInstance,
): (line: string, summary: string, schema: AdminSchema, handle: AdminHandler) => void {
  return (line, summary, schema, handle) => {
    const [method = "", url = ""] = line.split(" ");
    const handler: Handler = (request, reply) => handle(Object.values(request.params)[0] ?? "", request, reply);
    app.route({ method, url, handler, config: { schema: { summary, access: "admin", ...schema } } });
  };
}

export function gives(answer: z.ZodType | string, status = 200): Pick<RouteSchema, "answers"> {
  return { answers: { [status]: answer } };
}

/** Reads the body outside the senders' memory budget, as only an admin gets this far. */
export async function rawRequest(request: SourceRequest, limits: Limits): Promise<RawRequest> {
  const limit = bodyLimit(limits);
  const sent = await new IncomingBody(request.raw, limit).read();
  return { ...headOf(request), bytes: await decompressed(sent, request.raw.headers["content-encoding"], limit) };
}

export async function jsonBody(request: SourceRequest, limits: Limits): Promise<Json> {
  return parseJson(payloadOf(await rawRequest(request, limits), limits).text, limits.nesting);
}
