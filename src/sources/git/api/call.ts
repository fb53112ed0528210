import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { asSentence, Refusal } from "../../../basics/refusal.ts";
import { formatDuration, parseRetryAfter, SECOND_MS } from "../../../basics/time.ts";
import { type ApiAnswer, callApi, NoAnswer } from "../../../net/api-call.ts";
import { oneLine } from "../../../render/cut.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import type { Call, ForgeApi } from "./forge-api.ts";

const TIMEOUT_MS = 10 * SECOND_MS;
/** A page of a hundred long comments. */
const MOST_ANSWER_BYTES = 8 * 2 ** 20;
const MOST_REDIRECTS = 3;
/** These leave a request undone, and say where to make it. Forges answer so for a repository that was renamed. */
const MOVED = [301, 307, 308];

/** Which API is where. */
export interface Endpoint {
  api: ForgeApi;
  /** It has no slash at its end. */
  root: string;
}

export class ForgeFailure extends Refusal {
  /** Missing where the forge gave no answer. */
  readonly status: number | undefined;
  /** The forge may have done what it was asked. */
  readonly isInDoubt: boolean;

  constructor(message: string, status: number | undefined, isInDoubt: boolean) {
    super("invalid", message);
    this.status = status;
    this.isInDoubt = isInDoubt;
  }
}

/** GitLab's `message` may map fields to lists of problems, and GitHub's details are in `errors`, often only as a code. */
function reasonIn(json: Json | undefined): string {
  const main = at(json, "message") ?? at(json, "error_description") ?? at(json, "error") ?? "";
  const words = typeof main === "object" ? JSON.stringify(main).replace(/["{}[\]]+/g, " ") : String(main);
  const details = listAt(json, "errors").map(
    (error) =>
      textAt(error) ??
      textAt(error, "message") ??
      `${textAt(error, "field") ?? ""} ${textAt(error, "code") ?? ""}`.trim(),
  );
  return [words, ...details].filter(Boolean).join(": ");
}

/** GitHub also says it with a 403. */
function isRateLimit({ status, headers, json }: ApiAnswer): boolean {
  const isSpent = headers.get("x-ratelimit-remaining") === "0" || headers.has("retry-after");
  return status === 429 || (status === 403 && (isSpent || /rate limit/i.test(reasonIn(json))));
}

function whenToTryAgain({ headers }: ApiAnswer): string {
  const resetsAt = Number(headers.get("x-ratelimit-reset") ?? headers.get("ratelimit-reset")) * SECOND_MS;
  const waitMs = parseRetryAfter(headers.get("retry-after") ?? undefined) ?? resetsAt - Date.now();
  return waitMs > 0 ? `Try again in ${formatDuration(Math.max(waitMs, SECOND_MS))}.` : "Try again in a minute.";
}

function whatFailed(answer: ApiAnswer): string {
  const { status } = answer;
  if (isRateLimit(answer)) return `The forge's rate limit is reached. ${whenToTryAgain(answer)}`;
  if (status < 300) return "The answer is not that of a forge's API. Check api.url.";
  if (status < 400)
    return `The forge answered ${status}, a redirect to another place. Put the final address in api.url.`;
  if (status === 401) return "The forge doesn't accept Causeway's token (401). It may have expired: check api.token.";
  if (status === 403) return "The forge doesn't allow Causeway's account or its token to do that (403).";
  if (status === 404) return "The forge doesn't have that, or doesn't show it to Causeway's account (404).";
  return status < 500 ? `The forge refused that (${status}).` : `The forge failed (${status}).`;
}

function failureOf(answer: ApiAnswer, shown: (text: string) => string): ForgeFailure {
  const { status, json } = answer;
  const reason = isRateLimit(answer) ? "" : reasonIn(json);
  const isInDoubt = status < 400 ? !MOVED.includes(status) : status >= 500;
  return new ForgeFailure(whatFailed(answer) + (reason && ` It says: ${shown(reason)}`), status, isInDoubt);
}

const withoutToken = (json: Json, secrets: Secrets): Json =>
  JSON.parse(JSON.stringify(json, (_key, value: unknown) => (typeof value === "string" ? secrets.hide(value) : value)));

/** The token goes to nothing but addresses under the endpoint's root, and no answer brings it back. */
export function callerOf({ api, root }: Endpoint, token: string, signal?: AbortSignal): Call {
  const secrets = Secrets.of([token]);
  const shown = (text: string): string => asSentence(oneLine(secrets.hide(text, { shortest: 1 }), 300));
  const headers = { ...api.headers(token), "user-agent": "Causeway" };
  return async (method, path, body) => {
    const call = {
      method,
      headers,
      body,
      signal,
      shown,
      timeoutMs: TIMEOUT_MS,
      mostBytes: MOST_ANSWER_BYTES,
    };
    for (let [address, redirects] = [new URL(root + path), 0]; ; redirects++) {
      const answer = await callApi(address, call).catch((error: unknown) => {
        if (!(error instanceof NoAnswer)) throw error;
        throw new ForgeFailure(`Calling the forge failed. ${error.message}`, undefined, error.mayHaveArrived);
      });
      const { status, json } = answer;
      if (status < 300 && typeof json === "object" && json !== null) return withoutToken(json, secrets);
      const moved = MOVED.includes(status) ? URL.parse(answer.headers.get("location") ?? "", address.href) : null;
      if (!moved?.href.startsWith(`${root}/`) || redirects === MOST_REDIRECTS) throw failureOf(answer, shown);
      address = moved;
    }
  };
}
