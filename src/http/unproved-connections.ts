import type { RequestListener, Server } from "node:http";
import type { Socket } from "node:net";
import type { FastifyRequest } from "fastify";

const PROVED = "causeway:proved";
/** Requests that were sent before the answer to an earlier one: on each unproved connection, and on all together. */
const MOST_PIPELINED = { each: 50, all: 500 };
const PARSE_ERROR = -1;

/** From now on, the request's connection is neither closed to make room for others, nor made to wait. */
export function markProved({ raw }: FastifyRequest): void {
  raw.socket.emit(PROVED);
}

/** Node.js would go on parsing all that it has read from a closed connection, which can be thousands of requests. */
function closeUnread(socket: Socket & { parser?: { onIncoming(): number } }): void {
  if (socket.parser) socket.parser.onIncoming = () => PARSE_ERROR;
  socket.destroy();
}

/**
 * Bounds what connections cost that have never carried a secret.
 *
 * Memory: only so many may be open. The oldest is closed for a new one, since refusing the new one would let idle
 * connections lock real senders out.
 *
 * Time: a connection's first request is served at once. Its further requests wait in one line with those of the other
 * unproved connections, and each turn of the event loop serves one. So turns stay short, whatever strangers send.
 */
export function limitUnprovedConnections(server: Server, most: number): void {
  /** Oldest first. */
  const unproved = new Map<Socket, { hasAsked: boolean; pipelined: number }>();
  const line = new Map<Socket, (() => void)[]>();
  let [pipelined, isServingLine] = [0, false];

  const forget = (socket: Socket): void => {
    pipelined -= unproved.get(socket)?.pipelined ?? 0;
    unproved.delete(socket);
  };
  const close = (socket: Socket): void => {
    forget(socket);
    line.delete(socket);
    closeUnread(socket);
  };
  server.on("connection", (socket: Socket) => {
    unproved.set(socket, { hasAsked: false, pipelined: 0 });
    socket.once(PROVED, () => forget(socket)).once("close", () => close(socket));
    if (unproved.size > most) close(unproved.keys().next().value as Socket);
  });

  const serveLine = (): void => {
    const [socket, requests = []] = line.entries().next().value ?? [];
    isServingLine = socket !== undefined;
    if (!socket) return;
    setImmediate(serveLine);
    line.delete(socket);
    if (requests.length > 1) line.set(socket, requests);
    requests.shift()?.();
  };
  const inTurn =
    (serve: RequestListener): RequestListener =>
    (request, response) => {
      const { socket } = request;
      const own = unproved.get(socket);
      const isFirst = own?.hasAsked === false;
      if (own) own.hasAsked = true;
      // A connection that has been proved meanwhile keeps its requests in their order.
      if (isFirst || (!own && !line.has(socket))) return serve(request, response);
      if (!line.has(socket)) line.set(socket, []);
      line.get(socket)?.push(() => serve(request, response));
      if (!isServingLine) setImmediate(serveLine);
      isServingLine = true;
      // A response gets its socket once those before it are sent.
      if (!own || response.socket) return;
      const count = (change: number): void => {
        if (!unproved.has(socket)) return;
        own.pipelined += change;
        pipelined += change;
      };
      count(1);
      response.once("finish", () => count(-1));
      if (own.pipelined > MOST_PIPELINED.each || pipelined > MOST_PIPELINED.all) close(socket);
    };
  const [route] = server.listeners("request") as [RequestListener];
  server.removeAllListeners("request").on("request", inTurn(route));
  // Without a listener, Node.js answers these by itself, past the line.
  server.on(
    "checkExpectation",
    inTurn((_request, response) => response.writeHead(417).end()),
  );
}
