import { lookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import { pipeline, type Readable, type Transform } from "node:stream";
import { constants, createBrotliDecompress, createUnzip } from "node:zlib";
import { Client } from "undici";
import { messageOf } from "../basics/refusal.ts";
import { webUrl } from "../basics/urls.ts";
import { mayConnect } from "./address.ts";
import { FetchFailure } from "./download.ts";

interface FetchOptions {
  allowHosts: string[];
  limits: { page: number; fetch_time: number; redirects: number };
  headers: Record<string, string>;
  /** Makes it a POST, which follows no redirect. */
  body?: string;
  signal: AbortSignal;
  /** Decides from the headers whether the body is worth downloading. */
  wantsBody(headers: Record<string, string>, url: string): boolean;
}

export interface Fetched {
  /** After redirects. */
  url: string;
  status: number;
  headers: Record<string, string>;
  body?: Buffer;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const USER_AGENT = "Mozilla/5.0 (compatible; Causeway; link preview bot)";
const NETWORK_REASONS: Record<string, string> = {
  ENOTFOUND: "the host was not found",
  EAI_AGAIN: "the host's name could not be looked up",
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  UND_ERR_SOCKET: "the connection was cut",
};

function untilAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** The name is resolved once, and the socket gets only the addresses that passed, so a second answer can't differ. */
async function guardedClient(url: URL, allowHosts: string[], signal: AbortSignal): Promise<Client> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  const resolved = await untilAborted(lookup(host, { all: true }), signal);
  const allowed = resolved.filter(({ address }) => mayConnect({ host, port, address }, allowHosts));
  const [first] = allowed;
  if (!first) throw new FetchFailure(`${url.host} is not a public address, and allow_hosts doesn't list it`);
  const pinned: LookupFunction = (_host, { all }, callback) =>
    setImmediate(() => (all ? callback(null, allowed) : callback(null, first.address, first.family)));
  return new Client(url.origin, { connect: { lookup: pinned }, maxHeaderSize: 64 * 1024 });
}

function decompressor(encoding: string): Transform | undefined {
  if (/^(?:x-)?gzip$|^deflate$/i.test(encoding)) return createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  return /^br$/i.test(encoding) ? createBrotliDecompress() : undefined;
}

async function readBody(body: Readable, encoding: string, maxBytes: number): Promise<Buffer> {
  const decompress = decompressor(encoding.trim());
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (decompress ? pipeline(body, decompress, () => {}) : body) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw new FetchFailure(`the page is larger than ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function fetchOnce(url: URL, options: FetchOptions, signal: AbortSignal): Promise<Fetched> {
  const client = await guardedClient(url, options.allowHosts, signal);
  try {
    const sent = { "user-agent": USER_AGENT, "accept-encoding": "gzip, br", ...options.headers };
    const method = options.body === undefined ? "GET" : "POST";
    const request = client.request({ method, path: url.pathname + url.search, headers: sent, body: options.body });
    const response = await untilAborted(request, signal);
    response.body.on("error", () => {});
    const headers = Object.fromEntries(
      Object.entries(response.headers).map(([name, value]) => [name, [value].flat().at(-1) ?? ""]),
    );
    const fetched = { url: url.href, status: response.statusCode, headers };
    if (response.statusCode >= 300 || !options.wantsBody(headers, url.href)) return fetched;
    const reading = readBody(response.body, headers["content-encoding"] ?? "", options.limits.page);
    return { ...fetched, body: await untilAborted(reading, signal) };
  } finally {
    await client.destroy();
  }
}

/** A request that reaches public and allowed addresses only, at every redirect, and leaves out a URL's credentials. */
export async function guardedFetch(address: string, options: FetchOptions): Promise<Fetched> {
  const { fetch_time, redirects } = options.limits;
  const attempt = new AbortController();
  const abort = (): void => attempt.abort(options.signal.reason);
  const timer = setTimeout(
    () => attempt.abort(new FetchFailure(`no complete answer came within ${fetch_time / 1000} s`)),
    fetch_time,
  );
  options.signal.addEventListener("abort", abort);
  try {
    options.signal.throwIfAborted();
    let url = webUrl(address);
    for (let hops = 0; hops <= redirects; hops += 1) {
      if (!url) throw new FetchFailure("it leads to an address that is not http or https");
      const fetched = await fetchOnce(new URL(url), options, attempt.signal);
      const { location } = fetched.headers;
      if (!REDIRECTS.includes(fetched.status) || !location || options.body !== undefined) return fetched;
      url = webUrl(Buffer.from(location, "latin1").toString(), url);
    }
    throw new FetchFailure(`it redirects more than ${redirects} times`);
  } catch (error) {
    if (error instanceof FetchFailure || options.signal.aborted) throw error;
    throw new FetchFailure(NETWORK_REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error));
  } finally {
    clearTimeout(timer);
    options.signal.removeEventListener("abort", abort);
  }
}
