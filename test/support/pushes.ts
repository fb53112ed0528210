import { createHash, createHmac, randomUUID } from "node:crypto";
import { SECRET } from "./constants.ts";

export const ZERO = "0".repeat(40);
export const REPOSITORY = "https://git.example.org/acme/app";
export const sha = (name) => createHash("sha1").update(String(name)).digest("hex");
export const hmac = (body, secret = SECRET) => createHmac("sha256", secret).update(body).digest("hex");

export function commit(name, more = {}) {
  return {
    id: sha(name),
    message: `Commit ${name}`,
    timestamp: "2026-01-01T01:00:00+01:00",
    author: { name: "Ada", email: "ada@example.org" },
    ...more,
  };
}

export function push(commits, more = {}) {
  return {
    ref: "refs/heads/main",
    before: sha("base"),
    after: commits.at(-1)?.id,
    compare: `${REPOSITORY}/compare/a...b`,
    repository: { full_name: "acme/app", html_url: REPOSITORY },
    pusher: { name: "grace", email: "grace@example.org" },
    commits,
    head_commit: commits.at(-1) ?? null,
    ...more,
  };
}

/** The body and headers of a GitHub delivery. */
export function fromGithub(payload, { event = "push", delivery = randomUUID(), secret = SECRET, form = false } = {}) {
  const json = typeof payload === "string" ? payload : JSON.stringify(payload);
  const body = form ? new URLSearchParams({ payload: json }).toString() : json;
  const type = form ? "application/x-www-form-urlencoded" : "application/json";
  return [
    body,
    {
      "content-type": type,
      "x-github-event": event,
      "x-github-delivery": delivery,
      "x-hub-signature-256": `sha256=${hmac(body, secret)}`,
    },
  ];
}
