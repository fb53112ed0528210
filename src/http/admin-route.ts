import type { FastifyInstance, FastifyReply } from "fastify";
import type { z } from "zod";
import type { Json } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import { check, describe } from "../config/problems.ts";
import { parseJson } from "../input/json.ts";
import { payloadOf } from "../input/payload.ts";
import type { Limits } from "../input/settings/limits.ts";
import { bodyLimit } from "../intake/body.ts";
import { readBody } from "./body.ts";
import { headOf, type SourceRequest } from "./request.ts";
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
    const handler = (request: SourceRequest, reply: FastifyReply): Promise<unknown> =>
      handle(Object.values(request.params)[0] ?? "", request, reply);
    app.route({ method, url, handler, config: { schema: { summary, access: "admin", ...schema } } });
  };
}

export function gives(answer: z.ZodType | string, status = 200): Pick<RouteSchema, "answers"> {
  return { answers: { [status]: answer } };
}

export function parsed<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  const { value, problems } = check(schema, given);
  if (value === undefined) throw invalid(problems.map(describe).join(" "));
  return value;
}

export async function jsonBody(request: SourceRequest, limits: Limits): Promise<Json> {
  const bytes = await readBody(request.raw, bodyLimit(limits));
  return parseJson(payloadOf({ ...headOf(request), bytes }, limits).text, limits.nesting);
}
