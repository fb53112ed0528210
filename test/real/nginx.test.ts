import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "../support/process.ts";
import { scratchFolder } from "../support/scratch.ts";
import { until } from "../support/until.ts";
import { freePort } from "./support/ports.ts";

const GITHUB_WAITS_MS = 10_000;

/** Runs the replicas' proxy before these two ports. Gives a function that posts through it, and gives the status. */
async function startProxy(ports) {
  const [folder, port] = [scratchFolder(), await freePort()];
  const shipped = readFileSync("config/compose/nginx.conf", "utf8")
    .replace(/replica-(\d):8787/g, (_, number) => `127.0.0.1:${ports[number - 1]}`)
    .replace("listen 8080", `listen 127.0.0.1:${port}`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const whole = `daemon off; master_process off; pid nginx.pid; events {} http { access_log off; ${temporary.join(" ")}\n${shipped} }`;
  writeFileSync(join(folder, "nginx.conf"), whole);
  launch("/usr/sbin/nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  await until(() => existsSync(join(folder, "nginx.pid")));
  return async (body) =>
    (await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body, signal: AbortSignal.timeout(GITHUB_WAITS_MS) }))
      .status;
}

async function startReplica(port, received) {
  const server = createServer(async (request, response) => {
    received.push(await text(request));
    response.writeHead(202).end();
  });
  onTestFinished(() => void server.close());
  await once(server.listen(port, "127.0.0.1"), "listening");
  return server;
}

/** A listener that accepts nothing and whose backlog is full, so that a connection gets no answer at all. */
async function startUnreachable(port) {
  const code = `net.createServer().listen({ host: "127.0.0.1", port: ${port}, backlog: 1 }, () => {
    console.log("listening");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
    process.exit();
  })`;
  const listener = launch(process.execPath, ["-e", code]);
  await until(() => listener.output.includes("listening"));
  for (let count = 0; count < 2; count++) {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => void socket.destroy());
    await once(socket, "connect");
  }
}

test("while one replica is unreachable, the other gets each hook once before GitHub would give up", async () => {
  const [ports, received] = [[await freePort(), await freePort()], []];
  await Promise.all([startUnreachable(ports[0]), startReplica(ports[1], received)]);
  const post = await startProxy(ports);
  expect([await Promise.all(["a", "b", "c"].map(post)), received.sort()]).toEqual([
    [202, 202, 202],
    ["a", "b", "c"],
  ]);
});

test("no hook is lost when the replicas restart one right after the other", async () => {
  const [ports, received] = [[await freePort(), await freePort()], []];
  const second = await startReplica(ports[1], received);
  const post = await startProxy(ports);
  const statuses = [await post("a"), await post("b")];
  await startReplica(ports[0], received);
  await once(second.close(), "close");
  statuses.push(await post("c"), await post("d"));
  expect([statuses, received]).toEqual([
    [202, 202, 202, 202],
    ["a", "b", "c", "d"],
  ]);
});
