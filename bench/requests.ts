import { createHash, createHmac, randomUUID } from "node:crypto";

export const SECRET = "benchmark-secret-0123456789";
export type RequestKind = "reading" | "push" | "message" | "event" | "webhook" | "batch";

export interface Shape {
  kind: RequestKind;
  /** Requests go to the sources s0, s1, … in turn. */
  sources?: number;
  lines?: number;
  /** Readings name so many devices in turn. */
  devices?: number;
}

const sha = (number: number): string => createHash("sha1").update(String(number)).digest("hex");
const REPOSITORY = "https://git.example.org/acme/app";
const links = (count: number): object =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `resource_${index}_url`,
      `https://api.git.example.org/repos/acme/app/resource-${index}{/id}`,
    ]),
  );

/** One commit in about 7 KB, most of it about the repository and its people, as GitHub sends it. */
function push(number: number): string {
  const person = { name: "Ada", email: "ada@example.org", username: "ada" };
  const commit = {
    id: sha(number + 1),
    message: `Change ${number}\n\nWhy it was needed.`,
    timestamp: "2026-01-01T00:00:00Z",
    distinct: true,
    author: person,
    committer: person,
    modified: ["README.md"],
  };
  const repository = { full_name: "acme/app", html_url: REPOSITORY, owner: links(14), ...links(55) };
  return JSON.stringify({
    ref: "refs/heads/main",
    before: sha(number),
    after: commit.id,
    repository,
    pusher: person,
    sender: links(14),
    commits: [commit],
    head_commit: commit,
  });
}

export const signatureOf = (body: string): string =>
  `sha256=${createHmac("sha256", SECRET).update(body).digest("hex")}`;

export function reading(number: number): string {
  return `{"temperature":{"celsius":${20 + (number % 100) / 10}},"humidity":{"percent":${number % 100}}}`;
}

function post(path: string, body: string, headers = `Authorization: Bearer ${SECRET}\r\n`): Buffer {
  return Buffer.from(
    `POST ${path} HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n${headers}\r\n${body}`,
  );
}

export function requestOf({ kind, sources = 1, lines = 0, devices }: Shape, number: number): Buffer {
  const source = number % sources;
  const text = `Build **${number}** passed`;
  switch (kind) {
    case "reading":
      return post(`/measurement/s${source}${devices ? `?device=sensor-${number % devices}` : ""}`, reading(number));
    case "message":
      return post(`/message/s${source}`, JSON.stringify({ body: text, key: SECRET }), "");
    case "event":
      return post(`/message/s${source}`, JSON.stringify({ text, build: number, state: "passed" }));
    case "webhook":
      return post(`/!room${source}:stub`, JSON.stringify({ body: text, key: SECRET }), "");
    case "batch":
      return post(
        "/write?db=s0&precision=s",
        Array.from(
          { length: lines },
          (_, line) => `air temp=${line % 40}.5,humidity=60i ${1767225600 + number * lines + line}`,
        ).join("\n"),
      );
    case "push": {
      const body = push(number);
      return post(
        "/git/s0",
        body,
        `X-GitHub-Event: push\r\nX-GitHub-Delivery: ${randomUUID()}\r\nX-Hub-Signature-256: ${signatureOf(body)}\r\n`,
      );
    }
  }
}
