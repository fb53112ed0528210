import type { FastifyReply, FastifyRequest } from "fastify";
import { setOwn } from "../basics/json.ts";
import type { Head, Headers } from "../input/request.ts";
import type { Source } from "../sources/source.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Set on routes for causes, and null if the source doesn't exist. */
    source: Source | null | undefined;
  }
}

export type SourceRoute = {
  Params: { source?: string; secret?: string; id?: string };
  Querystring: Record<string, string | string[] | undefined>;
};
export type SourceRequest = FastifyRequest<SourceRoute>;
export type Handler = (request: SourceRequest, reply: FastifyReply) => Promise<unknown>;

export function queryValue(request: SourceRequest, name: string): string | undefined {
  const value = request.query[name];
  return Array.isArray(value) ? value.at(-1) : value;
}

export function headOf(request: SourceRequest): Head {
  const query: Record<string, string> = {};
  for (const name in request.query) {
    if (name !== "token" && name !== "wait") setOwn(query, name, queryValue(request, name) ?? "");
  }
  return { headers: request.headers as Headers, query };
}
