import http from "node:http";
import https from "node:https";
import { isIP } from "node:net";
import { urlToHttpOptions } from "node:url";
import { messageOf } from "../basics/refusal.ts";
import { proxyFor } from "./proxy.ts";
import { tunnelAgent } from "./tunnel.ts";

export interface Answer {
  statusCode: number;
  headers: http.IncomingHttpHeaders;
  text: string;
}

interface TransportRequest {
  method: string;
  headers: Record<string, string>;
  /** The longest silence, in milliseconds. */
  timeout: number;
  signal?: AbortSignal;
  maxBytes?: number;
}

/** How requests reach one address. `rest` is what follows that address in a request's URL. */
interface Dialer {
  base: string;
  proxy?: URL;
  open(rest: string, options: http.RequestOptions): http.ClientRequest;
}

/** Idle connections are closed before most servers would, so that a request rarely meets one that is closing. */
const AGENT_OPTIONS = { keepAlive: true, timeout: 4000 };

const UNKNOWN_AUTHORITY = /SELF_SIGNED|UNABLE_TO_(?:VERIFY_LEAF|GET_ISSUER)|CERT_UNTRUSTED/;

function explained(error: NodeJS.ErrnoException, proxy: URL | undefined, signal: AbortSignal | undefined): Error {
  const reason = signal?.aborted ? "no answer came in time" : messageOf(error).trim();
  const way = proxy ? ` (through the proxy ${proxy.host}; NO_PROXY lists exceptions)` : "";
  const mend = UNKNOWN_AUTHORITY.test(error.code ?? "")
    ? ". To trust a private certificate authority, set NODE_EXTRA_CA_CERTS to its PEM file"
    : "";
  return new Error(reason + way + mend, { cause: error });
}

/** Whether a request failed before there was a connection to send it on. */
export function failedToConnect(error: unknown): boolean {
  const { cause } = error as Error;
  const causes: unknown[] = cause instanceof AggregateError ? cause.errors : [cause];
  return causes.every((each) => /^(?:connect|getaddrinfo)$/.test((each as NodeJS.ErrnoException)?.syscall ?? ""));
}

/** A single request whose answer is small and should come soon. */
export function briefRequest(method: string, headers: Record<string, string>, timeout: number): TransportRequest {
  return { method, headers, timeout, signal: AbortSignal.timeout(timeout), maxBytes: 2 ** 20 };
}

export function jsonOf({ text }: Answer): unknown {
  try {
    return JSON.parse(text.replace(/^\ufeff/, ""));
  } catch {
    return undefined;
  }
}

/** Kept-alive HTTP to the homeserver. It is Node's own client, as undici would add a sixth to an idle server's memory. */
export class Transport {
  readonly #plain = new http.Agent(AGENT_OPTIONS);
  readonly #secure = new https.Agent(AGENT_OPTIONS);
  #tunnel: https.Agent | undefined;
  #isClosed = false;
  /** Parsing a whole URL for each request would cost a twentieth of a delivery. */
  #dialer: Dialer | undefined;

  #askProxy(proxy: URL, options: http.RequestOptions): http.ClientRequest {
    const { hostname, port, auth } = urlToHttpOptions(proxy);
    const credentials = auth && { "proxy-authorization": `Basic ${Buffer.from(auth).toString("base64")}` };
    const all = { ...options, hostname, port, headers: { ...options.headers, ...credentials } };
    if (proxy.protocol === "http:") return http.request({ ...all, agent: this.#plain });
    // Node would check the proxy's certificate against the Host header, which names the homeserver.
    return https.request({ ...all, agent: this.#secure, servername: isIP(hostname ?? "") ? "" : (hostname ?? "") });
  }

  #dialerFor(base: string): Dialer {
    const url = new URL(base);
    const proxy = proxyFor(url);
    const { hostname, port, auth, path } = urlToHttpOptions(url);
    const isSecure = url.protocol === "https:";
    if (proxy && !isSecure) {
      const open: Dialer["open"] = (rest, options) =>
        this.#askProxy(proxy, {
          ...options,
          auth,
          path: url.origin + path + rest,
          headers: { ...options.headers, host: url.host },
        });
      return { base, proxy, open };
    }
    if (proxy) this.#tunnel ??= tunnelAgent(AGENT_OPTIONS, (options) => this.#askProxy(proxy, options));
    const [client, agent] = isSecure ? [https, proxy ? this.#tunnel : this.#secure] : [http, this.#plain];
    return {
      base,
      proxy,
      open: (rest, options) => client.request({ hostname, port, auth, path: path + rest, agent, ...options }),
    };
  }

  request(
    url: string,
    { method, headers, timeout, signal, maxBytes = Infinity }: TransportRequest,
    body?: string | Buffer,
  ): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new Error("the connection was closed");
      const baseLength = url.indexOf("/_matrix/") + 1 || url.length;
      const base = url.slice(0, baseLength);
      if (this.#dialer?.base !== base) this.#dialer = this.#dialerFor(base);
      const { open, proxy } = this.#dialer;
      const fail = (error: Error): void => reject(explained(error, proxy, signal));
      const request = open(url.slice(baseLength), { method, headers, timeout, signal });
      request.on("response", (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on("error", fail).on("data", (chunk: Buffer) => {
          chunks.push(chunk);
          size += chunk.length;
          if (size > maxBytes) request.destroy(new Error(`the answer is longer than ${maxBytes} bytes`));
        });
        response.on("end", () =>
          resolve({
            statusCode: response.statusCode ?? 0,
            headers: response.headers,
            text: Buffer.concat(chunks).toString(),
          }),
        );
      });
      request
        .on("error", fail)
        .on("timeout", () => request.destroy(new Error(`no answer came within ${timeout / 1000} s`)));
      request.end(body);
    });
  }

  /** Aborts every open request, and fails every later one. */
  close(): void {
    this.#isClosed = true;
    for (const agent of [this.#plain, this.#secure, this.#tunnel]) agent?.destroy();
  }
}
