import type { FastifyReply } from "fastify";
import type { RefusalCode } from "../basics/refusal.ts";
import type { Receipt } from "../outbox/outbox.ts";
import type { SourceRequest } from "./request.ts";

export type Answer = [status: number, body?: string | object];

export interface Failure {
  status: number;
  error: RefusalCode | "internal";
  message: string;
  retryAfterSeconds?: number;
}

/** How a route that stands in for another service answers. It is the route's `config.answers`. */
export interface ServiceAnswers {
  /** `echo` is the reply that the kind gave, if that is an object. */
  taken(receipt: Receipt, request: SourceRequest, echo?: object): Answer;
  /** The refusal is logged and listed in Causeway's own words all the same. */
  refused(failure: Failure): Answer;
  /** The service has a `?wait` of its own, which asks for no more than that the message is stored. */
  neverWaits?: boolean;
}

declare module "fastify" {
  interface FastifyContextConfig {
    answers?: ServiceAnswers;
  }
}

export function send(reply: FastifyReply, [status, body]: Answer): FastifyReply {
  return reply.code(status).send(body);
}
