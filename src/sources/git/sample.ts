import { createHmac, randomBytes } from "node:crypto";
import type { KindSample } from "../kind-admin.ts";

const repository = { full_name: "example/lighthouse", html_url: "https://git.example.org/example/lighthouse" };
const COMMIT_MESSAGES = ["Read the time of sunset", "Turn the lamp on at dusk", "Turn it off at dawn"];

const commitId = (): string => randomBytes(20).toString("hex");

/** A pull request from its opening to its merge, and the push that follows, as GitHub sends them. */
function githubHooks(): [event: string, payload: object][] {
  const now = new Date().toISOString();
  const author = { name: "alice", email: "alice@example.org" };
  const commits = COMMIT_MESSAGES.map((message) => ({ id: commitId(), author, message, timestamp: now }));
  const pull_request = { number: 7, title: "Light the lamp by itself", base: { ref: "main" }, updated_at: now };
  const [alice, bob] = [{ login: "alice" }, { login: "bob" }];
  const review = { id: 1, state: "approved", body: "Works in fog, too.", submitted_at: now };
  return [
    ["pull_request", { action: "opened", pull_request, sender: alice }],
    ["pull_request_review", { action: "submitted", pull_request, review, sender: bob }],
    ["pull_request", { action: "closed", pull_request: { ...pull_request, merged: true }, sender: alice }],
    ["push", { ref: "refs/heads/main", before: commitId(), after: commits.at(-1)?.id, commits }],
  ];
}

export const gitSample: KindSample = {
  demo: {
    source: "app",
    settings: () => ({ events: "all", follow_ups: "thread", bundle: true }),
    async send({ post, secret }) {
      for (const [event, payload] of githubHooks()) {
        const body = JSON.stringify({ ...payload, repository });
        const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
        await post(body, { headers: { "x-github-event": event, "x-hub-signature-256": signature } });
      }
    },
  },
};
