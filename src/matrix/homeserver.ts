import type { MatrixClient } from "matrix-bot-sdk";
import { at, isObject, type JsonObject, textAt } from "../protocol/json.ts";
import { messageOf } from "../protocol/refusal.ts";
import { parseRetryAfter } from "../protocol/time.ts";
import { sdk } from "./sdk.ts";
import { type Answer, Transport } from "./transport.ts";

export type Method = "GET" | "POST" | "PUT" | "DELETE";

export interface RequestOptions {
  query?: Record<string, string | number | undefined>;
  /** A string is JSON that is serialised already. */
  body?: object | string;
  timeoutMs?: number;
}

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

interface SdkRequest {
  uri: string;
  method: Method;
  qs: Record<string, string> | null;
  headers: Record<string, string>;
  body?: string | Buffer;
  timeout: number;
}
type SdkCallback = (error: unknown, response?: { statusCode: number; body: unknown }, body?: unknown) => void;
interface Exchange {
  transport: Transport;
  error?: HomeserverError;
}

/** The SDK passes a request's query object through untouched, so it identifies our requests. */
const exchanges = new WeakMap<object, Exchange>();

function parseBody(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function failureOf({ statusCode, headers }: Answer, body: unknown): HomeserverError {
  const inBody = at(body, "retry_after_ms");
  const retryAfterMs = typeof inBody === "number" && inBody > 0 ? inBody : parseRetryAfter(headers["retry-after"]);
  const errcode = textAt(body, "errcode");
  const message = errcode
    ? `The homeserver answered ${statusCode} ${errcode}: ${(textAt(body, "error") ?? "no reason given").slice(0, 300)}`
    : `The homeserver's address answered ${statusCode}, and not as a homeserver does. Check matrix.homeserver and any proxy before it.`;
  return new HomeserverError(message, statusCode, isObject(body) ? body : {}, retryAfterMs);
}

async function perform(
  { uri, method, qs, headers, body, timeout }: SdkRequest,
  transport: Transport,
): Promise<JsonObject> {
  const query = new URLSearchParams(qs ?? {}).toString();
  const response = await transport.request(query ? `${uri}?${query}` : uri, { method, headers, timeout }, body);
  const answer = parseBody(response.text);
  if (response.statusCode >= 300 || typeof answer !== "object" || answer === null) throw failureOf(response, answer);
  return answer as JsonObject;
}

// Replaces the SDK's deprecated HTTP client, which also hides Retry-After and can't be aborted.
const sdkOwnRequest = sdk.getRequestFn() as (parameters: SdkRequest, callback: SdkCallback) => void;
sdk.setRequestFn((parameters: SdkRequest, callback: SdkCallback) => {
  const exchange = parameters.qs && exchanges.get(parameters.qs);
  if (!exchange) return sdkOwnRequest(parameters, callback);
  const answer = (body: JsonObject): void => callback(null, { statusCode: 200, body: {} }, body);
  perform(parameters, exchange.transport).then(answer, (error: unknown) => {
    // A failure travels beside the SDK, which would print it to the console.
    exchange.error =
      error instanceof HomeserverError
        ? error
        : new HomeserverError(`The homeserver can't be reached: ${messageOf(error)}`);
    answer({});
  });
});

const DEFAULT_TIMEOUT_MS = 30_000;

/** Builds a client API path, with each inserted value escaped. */
export function api(parts: TemplateStringsArray, ...values: string[]): string {
  return `/_matrix/client/v3${String.raw(parts, ...values.map((value) => encodeURIComponent(value)))}`;
}

export class Homeserver {
  /** Empty until the session has found the homeserver. */
  url: string;
  readonly #transport = new Transport();
  #client: MatrixClient | undefined;

  constructor(url: string) {
    this.url = url;
  }

  async request(accessToken: string, method: Method, path: string, options: RequestOptions = {}): Promise<JsonObject> {
    if (this.#client?.accessToken !== accessToken) this.#client = new sdk.MatrixClient(this.url, accessToken);
    const query = Object.fromEntries(Object.entries(options.query ?? {}).filter(([, value]) => value !== undefined));
    const exchange: Exchange = { transport: this.#transport };
    exchanges.set(query, exchange);
    const body = typeof options.body === "string" ? Buffer.from(options.body) : options.body;
    const answer: unknown = await this.#client.doRequest(
      method,
      path,
      query,
      body,
      options.timeoutMs ?? DEFAULT_TIMEOUT_MS,
    );
    if (exchange.error) throw exchange.error;
    return answer as JsonObject;
  }

  /** Aborts every open request, and fails every later one. */
  async close(): Promise<void> {
    this.#transport.close();
  }
}
