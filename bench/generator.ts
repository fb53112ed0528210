import { once } from "node:events";
import { connect } from "node:net";
import { requestOf, type Shape } from "./requests.ts";

export interface Load extends Shape {
  ports: number[];
  connections: number;
  /** The number of the first request, so that no two runs send the same. */
  first: number;
  count: number;
}

// Raw sockets and requests made beforehand: a generator slower than the baseline would flatter every ratio.
const load = JSON.parse(process.argv[2] ?? "") as Load;
const requests = Array.from({ length: load.count }, (_, index) => requestOf(load, load.first + index));
let next = 0;

function keepSending(socket: ReturnType<typeof connect>): Promise<void> {
  return new Promise((resolve, reject) => {
    let received = "";
    const send = (): unknown =>
      next < requests.length ? socket.write(requests[next++] as Buffer) : socket.end(resolve);
    socket.on("error", reject).on("data", (chunk: Buffer) => {
      received += chunk.toString("latin1");
      const headEnd = received.indexOf("\r\n\r\n");
      if (headEnd < 0 || received.length < headEnd + 4 + Number(/content-length: (\d+)/i.exec(received)?.[1] ?? 0))
        return;
      if (!received.startsWith("HTTP/1.1 20")) return reject(new Error(received));
      received = "";
      send();
    });
    send();
  });
}

const sockets = Array.from({ length: load.connections }, (_, index) =>
  connect({ port: load.ports[index % load.ports.length] as number, host: "127.0.0.1", noDelay: true }),
);
await Promise.all(sockets.map((socket) => once(socket, "connect")));
const startedAt = Date.now();
await Promise.all(sockets.map(keepSending));
console.log(JSON.stringify({ startedAt, endedAt: Date.now() }));
