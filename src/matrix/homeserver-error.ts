import { at, isObject, type JsonObject, textAt } from "../basics/json.ts";
import { parseRetryAfter } from "../basics/time.ts";
import { webUrl } from "../basics/urls.ts";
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

/** Nothing of the request was sent. */
export class NoConnection extends HomeserverError {}

/** The homeserver wants more than a token, which only a person can give. */
function approvalWanted(body: unknown): string {
  const page = ["m.oauth", "org.matrix.cross_signing_reset"]
    .map((stage) => webUrl(textAt(body, "params", stage, "url")))
    .find(Boolean);
  return page
    ? `The homeserver wants this approved. Open ${page} as the bot's account, approve, and restart Causeway.`
    : "The homeserver wants this approved by a person. Set up recovery for the account in a client, and set matrix.recovery_key.";
}

function describe({ statusCode, headers }: Answer, body: unknown): string {
  if (statusCode === 401 && at(body, "flows")) return approvalWanted(body);
  const errcode = textAt(body, "errcode");
  if (errcode)
    return `The homeserver answered ${statusCode} ${errcode}: ${(textAt(body, "error") ?? "no reason given").slice(0, 300)}`;
  const [moved, path] = webUrl(headers.location)?.split("/_matrix/") ?? [];
  if (statusCode < 400 && path)
    return `The homeserver's address redirects to ${moved}. If that is right, set matrix.homeserver to it.`;
  return `The homeserver's address answered ${statusCode}, and not as a homeserver does. Check matrix.homeserver and any proxy before it.`;
}

/** A date in `Retry-After` counts from the answer's own `Date`, since our clock may be wrong. */
export function retryAfterIn(headers: Record<string, string | string[] | undefined>): number | undefined {
  return parseRetryAfter(headers["retry-after"], Date.parse(String(headers.date)) || Date.now());
}

export function failureOf(answer: Answer, body: unknown): HomeserverError {
  const inBody = at(body, "retry_after_ms");
  const retryAfterMs = typeof inBody === "number" && inBody > 0 ? inBody : retryAfterIn(answer.headers);
  return new HomeserverError(describe(answer, body), answer.statusCode, isObject(body) ? body : {}, retryAfterMs);
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof HomeserverError && statuses.includes(error.status);
}

export function hasErrcode(error: unknown, errcode: string): boolean {
  return error instanceof HomeserverError && error.errcode === errcode;
}

/** The server has turned down a login or a token, as opposed to failing. */
export function isRefusal(error: unknown): error is HomeserverError & { errcode: string } {
  return error instanceof HomeserverError && !!error.errcode && [400, 401, 403].includes(error.status);
}
