import { createHash } from "node:crypto";
import type { FastifyInstance, FastifyReply, HTTPMethods } from "fastify";
import { z } from "zod";
import type { RefusalCode } from "../basics/refusal.ts";
import type { Receipt } from "../pipeline/submission.ts";
import type { Handler, SourceRequest, SourceRoute } from "./request.ts";
import type { RouteSchema } from "./route-schema.ts";

export type Answer = [status: number, body?: string | object];

export interface Failure {
  status: number;
  error: RefusalCode | "internal";
  message: string;
  retryAfterSeconds?: number;
}

/** Another service, such as Slack, whose answers Causeway gives on the routes that stand in for it. */
export interface Service {
  name: string;
  /** `echo` is the reply that the kind gave, if that is an object. */
  taken(receipt: Receipt, request: SourceRequest, echo?: object): Answer;
  /** The refusal is logged and listed in Causeway's own words all the same. */
  refused(failure: Failure): Answer;
  /** The service has a `?wait` of its own, which asks for no more than that the message is stored. */
  neverWaits?: boolean;
}

declare module "fastify" {
  interface FastifyContextConfig {
    service?: Service;
  }
}

interface ServiceRouter {
  /** Adds routes that take a message in the service's form. */
  message(methods: HTTPMethods[], urls: string[], handler: Handler): void;
  /** Adds another of the service's calls that needs the secret. */
  call(methods: HTTPMethods[], urls: string[], summary: string, handler: Handler): void;
  /** Adds a GET without a secret, by which clients test the server's address. */
  probe(urls: string[], handler: Handler): void;
}

export function serviceRouter(app: FastifyInstance, service: Service): ServiceRouter {
  const { name } = service;
  const add = (method: HTTPMethods[], urls: string[], schema: RouteSchema, handler: Handler): void => {
    for (const url of urls) app.route<SourceRoute>({ method, url, handler, config: { schema, service } });
  };
  const ofMessage: RouteSchema = {
    summary: `A message in the form of ${name}`,
    access: "source",
    body: z.looseObject({}),
    answers: { "2XX": `On disk. Answers and refusals are those of ${name}.` },
  };
  const ofCall = (summary: string, access: RouteSchema["access"]): RouteSchema => ({
    summary: `${name}: ${summary}`,
    access,
    answers: { "2XX": `As ${name} answers.` },
  });
  return {
    message: (methods, urls, handler) => add(methods, urls, ofMessage, handler),
    call: (methods, urls, summary, handler) => add(methods, urls, ofCall(summary, "source"), handler),
    probe: (urls, handler) => add(["GET"], urls, ofCall("a test of the server's address", "open"), handler),
  };
}

/** Each of the paths with each of the ends after it. */
export function below(paths: string[], ...ends: string[]): string[] {
  return paths.flatMap((path) => ends.map((end) => `${path}/${end}`));
}

export function send(reply: FastifyReply, [status, body]: Answer): FastifyReply {
  return reply.code(status).send(body);
}

/** For clients that need a message's id to be a number. It fits 31 bits. */
export function numberOf({ ids }: Receipt): number {
  return createHash("sha256").update(ids.join()).digest().readUInt32BE() >>> 1;
}

/** None of the services knows 422. */
export const plainStatus = (status: number): number => (status === 422 ? 400 : status);
