import http from "node:http";
import https from "node:https";
import { urlToHttpOptions } from "node:url";

export interface Answer {
  statusCode: number;
  headers: http.IncomingHttpHeaders;
  text: string;
}

/** Idle connections are closed before most servers would, so that a request rarely meets one that is closing. */
const AGENT_OPTIONS = { keepAlive: true, timeout: 4000 };

/** Kept-alive HTTP to the homeserver. It is Node's own client, as undici would add a sixth to an idle server's memory. */
export class Transport {
  readonly #plain = new http.Agent(AGENT_OPTIONS);
  readonly #secure = new https.Agent(AGENT_OPTIONS);
  #isClosed = false;
  /** Parsing a whole URL for each request would cost a twentieth of a delivery. */
  #target: { base: string; options: http.RequestOptions } | undefined;

  #optionsFor(base: string): http.RequestOptions {
    if (this.#target?.base !== base) this.#target = { base, options: urlToHttpOptions(new URL(base)) };
    return this.#target.options;
  }

  request(
    url: string,
    { method, headers, timeout }: { method: string; headers: Record<string, string>; timeout: number },
    body?: string | Buffer,
  ): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new Error("the connection was closed");
      const pathStart = url.indexOf("/_matrix/");
      const { protocol, hostname, port, auth, path: prefix } = this.#optionsFor(url.slice(0, pathStart + 1));
      const [client, agent] = protocol === "https:" ? [https, this.#secure] : [http, this.#plain];
      const path = prefix + url.slice(pathStart + 1);
      const request = client.request({ hostname, port, auth, path, method, headers, timeout, agent }, (response) => {
        const chunks: Buffer[] = [];
        response.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
        response.on("end", () =>
          resolve({
            statusCode: response.statusCode ?? 0,
            headers: response.headers,
            text: Buffer.concat(chunks).toString(),
          }),
        );
      });
      request
        .on("error", reject)
        .on("timeout", () => request.destroy(new Error(`no answer came within ${timeout / 1000} s`)));
      request.end(body);
    });
  }

  /** Aborts every open request, and fails every later one. */
  close(): void {
    this.#isClosed = true;
    this.#plain.destroy();
    this.#secure.destroy();
  }
}
