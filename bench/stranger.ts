import { connect } from "node:net";

export interface Flood {
  port: number;
  connections: number;
  /** How many requests a connection sends before it waits for their answers. */
  atOnce: number;
}

const FLOOD_MS = 5000;
const { port, connections, atOnce } = JSON.parse(process.argv[2] ?? "") as Flood;
const requests = "POST /measurement/measurement HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n".repeat(atOnce);

/** Asks without a secret as fast as it is answered, and connects again when it is cut off. */
function keepAsking(): void {
  const socket = connect(port, "127.0.0.1");
  let unanswered = 0;
  const askIfAnswered = (answers = ""): void => {
    unanswered -= answers.split("HTTP/1.1 ").length - 1;
    if (unanswered > 0) return;
    unanswered = atOnce;
    socket.write(requests);
  };
  socket.setEncoding("latin1").on("connect", askIfAnswered).on("data", askIfAnswered);
  socket.on("error", () => {}).on("close", keepAsking);
}

for (let count = 0; count < connections; count += 1) keepAsking();
setTimeout(() => process.exit(0), FLOOD_MS);
