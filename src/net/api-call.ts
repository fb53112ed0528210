import type { Json } from "../basics/json.ts";
import { messageOf } from "../basics/refusal.ts";
import { SECOND_MS } from "../basics/time.ts";

export interface ApiCall {
  method: string;
  headers: Record<string, string>;
  body?: Json;
  timeoutMs: number;
  mostBytes: number;
  signal?: AbortSignal;
  /** Makes a text from the other side fit to show: short, and without the call's credentials. */
  shown(text: string): string;
}

export interface ApiAnswer {
  status: number;
  headers: Headers;
  /** Undefined if the body is no JSON. */
  json?: Json;
}

/** Its message is a sentence that calls the other side "it". */
export class NoAnswer extends Error {
  /** False where no connection was made, so the other side has certainly done nothing. */
  readonly mayHaveArrived: boolean;

  constructor(message: string, mayHaveArrived = true) {
    super(message);
    this.mayHaveArrived = mayHaveArrived;
  }
}

const BEFORE_A_CONNECTION = /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$|CERT/;

/** Undefined if the answer is too large. */
async function textOf({ body }: Response, mostBytes: number): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > mostBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function jsonIn(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}

/** Calls a JSON API at an address that an admin has set. It follows no redirect, since its headers hold credentials. */
export async function callApi(address: URL, call: ApiCall): Promise<ApiAnswer> {
  const { method, headers, body, timeoutMs, mostBytes, signal, shown } = call;
  const timeout = AbortSignal.timeout(timeoutMs);
  let response: Response;
  let text: string | undefined;
  try {
    response = await fetch(address, {
      method,
      body: body === undefined ? undefined : JSON.stringify(body),
      headers: { "content-type": "application/json", ...headers },
      redirect: "manual",
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    text = await textOf(response, mostBytes);
  } catch (error) {
    signal?.throwIfAborted();
    if (timeout.aborted) throw new NoAnswer(`It gave no answer within ${timeoutMs / SECOND_MS} s.`);
    const cause = (error as Error).cause ?? error;
    const isUnsent = BEFORE_A_CONNECTION.test(String((cause as { code?: unknown }).code));
    throw new NoAnswer(`It can't be reached: ${shown(messageOf(cause))}`, !isUnsent);
  }
  if (text === undefined) throw new NoAnswer(`Its answer is larger than ${mostBytes} bytes.`);
  return { status: response.status, headers: response.headers, json: jsonIn(text) };
}
