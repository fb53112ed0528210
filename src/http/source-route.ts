import type { FastifyInstance, FastifyReply } from "fastify";
import type { SourceRequest } from "./intake.ts";

export interface SourceRoute {
  methods: ("GET" | "POST" | "PUT")[];
  /** Ends in `:source`. */
  path: string;
  handle(request: SourceRequest, reply: FastifyReply): Promise<unknown>;
}

/** Adds a route twice: as it is, and with the secret as a last segment for senders that can only set a URL. */
export function addSourceRoute(app: FastifyInstance, { methods, path, handle }: SourceRoute): void {
  for (const url of [path, `${path}/:secret`]) app.route({ method: methods, url, handler: handle });
}
