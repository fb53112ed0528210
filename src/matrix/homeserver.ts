import type { MatrixClient } from "matrix-bot-sdk";
import type { JsonObject } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { failureOf, HomeserverError, NoConnection } from "./homeserver-error.ts";
import { sdk } from "./sdk.ts";
import { failedToConnect, jsonOf, Transport } from "./transport.ts";

export type Method = "GET" | "POST" | "PUT" | "DELETE";

export interface RequestOptions {
  query?: Record<string, string | number | undefined>;
  /** A string is JSON that is serialised already. */
  body?: object | string;
  /** Of a body that is a Buffer. */
  contentType?: string;
  timeoutMs?: number;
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

async function perform(
  { uri, method, qs, headers, body, timeout }: SdkRequest,
  transport: Transport,
): Promise<JsonObject> {
  const query = new URLSearchParams(qs ?? {}).toString();
  const response = await transport.request(query ? `${uri}?${query}` : uri, { method, headers, timeout }, body);
  const answer = jsonOf(response);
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
    const Failure = failedToConnect(error) ? NoConnection : HomeserverError;
    exchange.error =
      error instanceof HomeserverError ? error : new Failure(`The homeserver can't be reached: ${messageOf(error)}`);
    answer({});
  });
});

const DEFAULT_TIMEOUT_MS = 30_000;
/** The SDK times every call, for metrics that nobody reads here. */
const NO_METRICS = Object.assign(new sdk.Metrics(), { start() {}, end() {}, increment() {} });

/** Builds a client API path, with each inserted value escaped. */
export function api(parts: TemplateStringsArray, ...values: string[]): string {
  return `/_matrix/client/v3${String.raw(parts, ...values.map((value) => encodeURIComponent(value)))}`;
}

export class Homeserver {
  /** Empty until the session has found the homeserver. */
  url: string;
  readonly transport = new Transport();
  #client: MatrixClient | undefined;

  constructor(url: string) {
    this.url = url;
  }

  async request(accessToken: string, method: Method, path: string, options: RequestOptions = {}): Promise<JsonObject> {
    if (this.#client?.accessToken !== accessToken)
      this.#client = Object.assign(new sdk.MatrixClient(this.url, accessToken), { metrics: NO_METRICS });
    const query = options.query
      ? Object.fromEntries(Object.entries(options.query).filter(([, value]) => value !== undefined))
      : {};
    const exchange: Exchange = { transport: this.transport };
    exchanges.set(query, exchange);
    const body = typeof options.body === "string" ? Buffer.from(options.body) : options.body;
    const answer: unknown = await this.#client.doRequest(
      method,
      path,
      query,
      body,
      options.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      false,
      options.contentType,
    );
    if (exchange.error) throw exchange.error;
    return answer as JsonObject;
  }

  /** Aborts every open request, and fails every later one. */
  async close(): Promise<void> {
    this.transport.close();
  }
}
