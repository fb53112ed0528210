import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

const PAGE = `<!doctype html><meta charset="utf-8"><title>Crossing at low tide</title>
<meta property="og:title" content="Crossing at low tide">
<meta property="og:description" content="When the causeway is dry, and for how long.">`;

/** The demo fetches this page of its own, so that it needs no network. */
export async function servePage(): Promise<{ url: string; close(): void }> {
  const server = createServer((_request, response) =>
    response.writeHead(200, { "content-type": "text/html" }).end(PAGE),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/tides`, close: () => server.close() };
}

export function demoSources(room: string, secret: string): object {
  const common = { secret, rooms: [room] };
  const firstTick = new Date(Date.now() + 3000);
  return {
    app: { kind: "git", ...common },
    shed: { kind: "measurement", ...common },
    van: { kind: "geo", ...common },
    links: { kind: "url", ...common, allow_hosts: ["127.0.0.1"] },
    notes: { kind: "message", ...common },
    clock: {
      kind: "cron",
      rooms: [room],
      schedule: `${firstTick.getUTCSeconds()} * * * * *`,
      zones: ["America/Toronto"],
      text: "Once a minute",
    },
  };
}

function githubPush(): string {
  const id = randomBytes(20).toString("hex");
  const author = { name: "Ada", email: "ada@example.org" };
  return JSON.stringify({
    ref: "refs/heads/main",
    before: randomBytes(20).toString("hex"),
    after: id,
    repository: { full_name: "example/lighthouse", html_url: "https://git.example.org/example/lighthouse" },
    commits: [{ id, author, message: "Turn the lamp on at dusk", timestamp: new Date().toISOString() }],
  });
}

/** Sends a push, a reading, a location and a link over HTTP, as their senders would. */
export async function sendCauses(server: string, secret: string, pageUrl: string): Promise<void> {
  const post = async (
    path: string,
    body: string,
    headers: object = { authorization: `Bearer ${secret}` },
  ): Promise<void> => {
    const response = await fetch(server + path, {
      method: "POST",
      body,
      headers: { "content-type": "application/json", ...headers },
    });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
  };
  const push = githubPush();
  const signature = `sha256=${createHmac("sha256", secret).update(push).digest("hex")}`;
  await post("/git/app", push, { "x-github-event": "push", "x-hub-signature-256": signature });
  await post("/measurement/shed", '{"temperature": {"celsius": 21.5}, "humidity": {"percent": 70}}');
  await post("/geo/van", '{"type": "Point", "coordinates": [-1.8011, 55.6712]}');
  await post("/url/links", JSON.stringify({ url: pageUrl }));
}

/** Some hours of the shed's past, for the console's charts. */
export async function sendEarlierReadings(server: string, secret: string): Promise<void> {
  const rows = [19.1, 18.4, 18.9, 20.2, 21.1].map(
    (celsius, hour) => `${Date.now() - (5 - hour) * 3_600_000},${celsius},${78 - 2 * hour}`,
  );
  await fetch(`${server}/measurement/shed/${secret}`, {
    method: "POST",
    body: ["time,temperature (°C),humidity (%)", ...rows].join("\n"),
  });
}
