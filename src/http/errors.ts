import type { Socket } from "node:net";
import type { FastifyReply, FastifyRequest } from "fastify";
import { Refusal } from "../basics/refusal.ts";
import type { Intake } from "../intake/intake.ts";
import { STATUS } from "../intake/refusals.ts";
import { type Failure, send } from "./service-route.ts";

const INTERNAL: Failure = {
  status: 500,
  error: "internal",
  message: "Causeway failed on this request, and stored nothing. Its log says why.",
};

function failureOf({ code, message, retryAfterSeconds }: Refusal): Failure {
  return { status: STATUS[code], error: code, message, retryAfterSeconds };
}

/** Fastify's own messages can quote the URL, which may hold a secret. */
function withOwnWords(error: unknown): unknown {
  const { statusCode = 500, code } = error as { statusCode?: number; code?: string };
  return statusCode < 500 ? new Refusal("bad_request", `The request is malformed (${code}).`) : error;
}

export function errorHandler(intake: Intake): (error: unknown, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const details = { route: request.routeOptions.url, from: request.ip };
    const refusal = intake.refuse(withOwnWords(error), request.source, details);
    const failure = refusal ? failureOf(refusal) : INTERNAL;
    if (failure.retryAfterSeconds !== undefined) reply.header("retry-after", failure.retryAfterSeconds);
    const own = request.routeOptions.config?.service?.refused(failure);
    send(reply, own ?? [failure.status, { error: failure.error, message: failure.message }]);
  };
}

/** Answers a request that never reached a route, because it was too slow or wasn't HTTP. */
export function answerBrokenConnection(error: NodeJS.ErrnoException, socket: Socket): void {
  const [status, body] =
    error.code === "ERR_HTTP_REQUEST_TIMEOUT"
      ? [
          "408 Request Timeout",
          { error: "too_slow", message: "The request did not arrive in time (limits.request_time)." },
        ]
      : ["400 Bad Request", { error: "bad_request", message: `The request is not valid HTTP (${error.code}).` }];
  const json = JSON.stringify(body);
  if (socket.writable)
    socket.write(
      `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: ${json.length}\r\n\r\n${json}`,
    );
  socket.destroy();
}
