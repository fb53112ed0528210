import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "causeway-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A loopback server that lives as long as the test. */
export async function serve(listener: RequestListener, host = "127.0.0.1") {
  const server = createServer(listener);
  const site = { url: "", connections: 0 };
  server.on("connection", () => site.connections++);
  await once(server.listen(0, host), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  site.url = `http://${host}:${server.address().port}`;
  return site;
}

export function servePage(body, type = "text/html") {
  return serve((_request, response) => response.writeHead(200, { "content-type": type }).end(body));
}
