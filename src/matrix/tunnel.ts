import type { ClientRequest, RequestOptions } from "node:http";
import https from "node:https";
import type { Duplex } from "node:stream";
import tls from "node:tls";

const CONNECT_TIMEOUT_MS = 15_000;

/** An agent whose connections pass through a proxy's CONNECT, so that the proxy sees only TLS. */
export function tunnelAgent(
  agentOptions: https.AgentOptions,
  askProxy: (options: RequestOptions) => ClientRequest,
): https.Agent {
  const createConnection = (
    options: tls.ConnectionOptions,
    done: (error: Error | null, socket?: Duplex) => void,
  ): undefined => {
    const path = `${options.host?.includes(":") ? `[${options.host}]` : options.host}:${options.port}`;
    const request = askProxy({ method: "CONNECT", path, headers: { host: path }, timeout: CONNECT_TIMEOUT_MS });
    request
      .on("error", done)
      .on("timeout", () => request.destroy(new Error(`no tunnel came within ${CONNECT_TIMEOUT_MS / 1000} s`)))
      .on("connect", ({ statusCode = 0 }, socket) => {
        const { host, servername } = options;
        if (statusCode < 300) return done(null, tls.connect({ host, servername, socket: socket.setTimeout(0) }));
        socket.destroy();
        done(new Error(`a tunnel was refused with ${statusCode}`));
      })
      .end();
  };
  return Object.assign(new https.Agent(agentOptions), { createConnection });
}
