import { at, isObject, type JsonObject, textAt } from "../protocol/json.ts";
import { parseRetryAfter } from "../protocol/time.ts";
import type { Answer } from "./transport.ts";

/** A request that didn't succeed. `status` is 0 without an answer, and `errcode` is missing unless Matrix answered. */
export class HomeserverError extends Error {
  override readonly name = "HomeserverError";
  readonly status: number;
  readonly errcode: string | undefined;
  readonly body: JsonObject;
  readonly retryAfterMs: number | undefined;

  constructor(message: string, status = 0, body: JsonObject = {}, retryAfterMs?: number) {
    super(message);
    this.status = status;
    this.errcode = textAt(body, "errcode");
    this.body = body;
    this.retryAfterMs = retryAfterMs;
  }
}

export function failureOf({ statusCode, headers }: Answer, body: unknown): HomeserverError {
  const inBody = at(body, "retry_after_ms");
  const retryAfterMs = typeof inBody === "number" && inBody > 0 ? inBody : parseRetryAfter(headers["retry-after"]);
  const errcode = textAt(body, "errcode");
  const message = errcode
    ? `The homeserver answered ${statusCode} ${errcode}: ${(textAt(body, "error") ?? "no reason given").slice(0, 300)}`
    : `The homeserver's address answered ${statusCode}, and not as a homeserver does. Check matrix.homeserver and any proxy before it.`;
  return new HomeserverError(message, statusCode, isObject(body) ? body : {}, retryAfterMs);
}
