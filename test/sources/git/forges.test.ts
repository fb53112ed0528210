import { createHmac } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Refusal } from "../../../src/basics/refusal.ts";
import { validateVcs } from "../../../src/protocol/vcs.ts";
import { announce } from "../../../src/sources/git/announce.ts";
import { FORGES } from "../../../src/sources/git/forges.ts";
import { SECRET, VCS } from "../../support/constants.ts";
import { commit, hmac, push, REPOSITORY, sha, ZERO } from "../../support/pushes.ts";
import { startServer } from "../../support/server.ts";

const basic = (_body, secret) => ({ authorization: `Basic ${btoa(`user:${secret}`)}` });
const hub = (body, secret) => ({ "x-hub-signature": `sha256=${hmac(body, secret)}` });
const giteaPush = push([commit(2), commit(1)], { after: sha(2), head_commit: commit(2) });
const giteaStyle = (name, alsoSends) => ({
  event: `x-${name}-event`,
  headers: Object.fromEntries(
    [name, ...alsoSends].flatMap((each) => [
      [`x-${each}-event`, "push"],
      [`x-${each}-delivery`, "d"],
    ]),
  ),
  prove: (body, secret) => ({ [`x-${name}-signature`]: hmac(body, secret) }),
  payload: giteaPush,
});

const cloudCommit = (name) => ({
  hash: sha(name),
  message: `Commit ${name}\n`,
  date: "2026-01-01T00:00:00+00:00",
  author: { raw: "Ada <ada@example.org>" },
});
const centerCommit = (name, parent) => ({
  id: sha(name),
  message: `Commit ${name}`,
  authorTimestamp: 1767225600000,
  author: { name: "Ada", emailAddress: "ada@example.org" },
  parents: [{ id: sha(parent) }],
});
const azureCommit = (name) => ({
  commitId: sha(name),
  comment: `Commit ${name}`,
  author: { name: "Ada", email: "ada@example.org", date: "2026-01-01T00:00:00.1234567Z" },
});
const centerChange = (ref, fromHash, toHash) => ({ ref: { id: `refs/${ref}` }, fromHash, toHash });
const azurePush = (commits, refUpdates) => ({
  id: "d",
  eventType: "git.push",
  resource: { commits, refUpdates, repository: { name: "app", remoteUrl: REPOSITORY.replace("//", "//acme@") } },
});

const SENDERS = {
  github: {
    event: "x-github-event",
    headers: { "x-github-event": "push", "x-github-delivery": "d" },
    prove: (body, secret) => ({ "x-hub-signature-256": `sha256=${hmac(body, secret)}` }),
    payload: push([commit(1), commit(2)]),
  },
  gitlab: {
    event: "x-gitlab-event",
    headers: { "x-gitlab-event": "Push Hook", "idempotency-key": "d" },
    prove: (_body, secret) => ({ "x-gitlab-token": secret }),
    payload: {
      ref: "refs/heads/main",
      before: sha("base"),
      after: sha(2),
      project: { web_url: REPOSITORY },
      commits: [commit(1), commit(2)],
      total_commits_count: 2,
    },
  },
  gogs: giteaStyle("gogs", ["github"]),
  gitea: giteaStyle("gitea", ["gogs", "github"]),
  forgejo: giteaStyle("forgejo", ["gitea", "gogs", "github"]),
  cloud: {
    event: "x-event-key",
    headers: { "x-event-key": "repo:push", "x-request-uuid": "d" },
    prove: hub,
    payload: {
      repository: { links: { html: { href: REPOSITORY } } },
      push: {
        changes: [
          {
            old: { target: { hash: sha("base") } },
            new: { type: "branch", name: "main", target: cloudCommit(2) },
            commits: [cloudCommit(2), cloudCommit(1)],
          },
        ],
      },
    },
  },
  center: {
    event: "x-event-key",
    headers: { "x-event-key": "repo:refs_changed", "x-request-id": "d" },
    prove: hub,
    payload: {
      repository: { links: { self: [{ href: REPOSITORY }] } },
      changes: [centerChange("heads/main", sha("base"), sha(2))],
      commits: [centerCommit(2, 1), centerCommit(1, "base")],
    },
  },
  azure: {
    headers: {},
    prove: basic,
    payload: azurePush(
      [azureCommit(2), azureCommit(1)],
      [{ name: "refs/heads/main", oldObjectId: sha("base"), newObjectId: sha(2) }],
    ),
  },
};

async function start(secret = SECRET) {
  const server = await startServer({ app: { kind: "git", secret } }, { limits: { wrong_secrets: 100 } });
  const send = (name, payload = SENDERS[name].payload, headers = {}, prove = SENDERS[name].prove) => {
    const body = JSON.stringify(payload);
    return server.request("POST", "/git/app", body, { ...SENDERS[name].headers, ...prove(body, SECRET), ...headers });
  };
  const summary = async () =>
    (await server.room()).map(({ body, [VCS]: vcs }) => (vcs ? [vcs.type, vcs.branch ?? vcs.name, vcs.id] : body));
  return Object.assign(server, { send, summary });
}

describe.each(Object.entries(SENDERS))("%s", (name, sender) => {
  test("a push gives its commits oldest first, and a redelivery nothing", async () => {
    const server = await start();
    const { body } = await server.send(name);
    expect((await server.send(name)).body).toEqual({ ids: body.ids, duplicate: true });
    expect((await server.room()).map((content) => content[VCS])).toEqual(
      [1, 2].map((each) => ({
        type: "commit",
        vcs: "git",
        repository: REPOSITORY,
        id: sha(each),
        branch: "main",
        author: { name: "Ada", email: "ada@example.org" },
        timestamp: 1767225600,
        message: `Commit ${each}`,
      })),
    );
  });

  test("a wrong, missing or other forge's proof gets 401, and another event 200", async () => {
    const server = await start();
    const own = name === "center" ? [hub, basic] : [sender.prove];
    const others = Object.values(SENDERS)
      .map(({ prove }) => prove)
      .filter((prove) => !own.includes(prove));
    for (const prove of [(body) => sender.prove(body, "wrong"), () => ({}), ...others])
      expect((await server.send(name, undefined, {}, prove)).status).toBe(401);
    const answer = await server.send(name, { eventType: "other" }, sender.event ? { [sender.event]: "other" } : {});
    expect([answer.status, answer.body]).toEqual([200, { ids: [], ignored: expect.stringContaining('"other"') }]);
    expect(await server.stored()).toEqual([]);
  });

  test("nulls and odd values anywhere give valid causes, and refuse only a push without a repository", async () => {
    const headers = { ...sender.headers, ...sender.prove("", SECRET) };
    const forge = FORGES.find((each) => each.recognises(headers));
    const memory = { get: async () => undefined, known: async () => new Set(), set: async () => {} };
    const damage = fc.dictionary(
      fc.nat(60).map(String),
      fc.constantFrom(null, undefined, "", " ", 1.5, [], {}, [null], true),
      { maxKeys: 4 },
    );
    await fc.assert(
      fc.asyncProperty(damage, async (replacements) => {
        let place = 0;
        const payload = JSON.parse(JSON.stringify(sender.payload), (key, value) =>
          key && ++place in replacements ? replacements[place] : value,
        );
        try {
          const parsed = forge.parse(payload, headers);
          if (!parsed.ignored)
            for (const { vcs } of (
              await announce(parsed, { max_commits: 20, branch_type: "branch", emails: true }, memory)
            ).causes)
              vcs && validateVcs(vcs);
        } catch (error) {
          expect([error.constructor, error.message]).toEqual([Refusal, expect.stringContaining("no repository")]);
        }
      }),
    );
  });
});

test("Gitea signs the JSON inside a form, and says how many commits it cut", async () => {
  const server = await start();
  const json = JSON.stringify({ ...giteaPush, total_commits: 3, compare_url: "https://git.example.org/c" });
  await server.request("POST", "/git/app", new URLSearchParams({ payload: json }).toString(), {
    "x-gitea-event": "push",
    "x-gitea-signature": hmac(json),
  });
  expect(await server.summary()).toEqual([
    "[acme/app] 1 earlier commit on main left out: compare (https://git.example.org/c)",
    ["commit", "main", sha(1)],
    ["commit", "main", sha(2)],
  ]);
});

test("GitLab may sign as Standard Webhooks, and its Test button's order is put right", async () => {
  const key = Buffer.from("a signing key");
  const server = await start(`whsec_${key.toString("base64")}`);
  const sign = (id) => (body) => ({
    "webhook-id": "d",
    "webhook-timestamp": "1",
    "webhook-signature": `v1,x v1,${createHmac("sha256", key).update(`${id}.1.${body}`).digest("base64")}`,
  });
  const payload = { ...SENDERS.gitlab.payload, commits: [commit(2), commit(1)] };
  expect((await server.send("gitlab", payload, {}, sign("other"))).status).toBe(401);
  await server.send("gitlab", payload, {}, sign("d"));
  expect(await server.summary()).toEqual([
    ["commit", "main", sha(1)],
    ["commit", "main", sha(2)],
  ]);
});

test("annotated tags name their commit on GitLab and Data Center, and Gogs announces a tag from create", async () => {
  const server = await start();
  await server.send("gitlab", {
    ...SENDERS.gitlab.payload,
    ref: "refs/tags/a",
    before: ZERO,
    after: sha("object"),
    checkout_sha: sha(1),
  });
  await server.send(
    "center",
    { ...SENDERS.center.payload, changes: [centerChange("tags/b", ZERO, sha("object"))], toCommit: centerCommit(2, 1) },
    { "x-request-id": "b" },
    basic,
  );
  await server.send(
    "gogs",
    { ref: "c", ref_type: "tag", sha: sha(3), repository: giteaPush.repository },
    { "x-gogs-event": "create", "x-gogs-delivery": "c" },
  );
  expect(await server.summary()).toEqual([
    ["tag", "a", sha(1)],
    ["tag", "b", sha(2)],
    ["tag", "c", sha(3)],
  ]);
});

test.each([
  [
    "center",
    {
      ...SENDERS.center.payload,
      changes: [centerChange("heads/a", sha(0), sha(2)), centerChange("heads/b", sha(0), sha(3))],
      commits: [centerCommit(3, 0), centerCommit(2, 1), centerCommit(1, 0)],
    },
  ],
  [
    "azure",
    azurePush(
      [3, 2, 1].map(azureCommit),
      [
        ["a", 2],
        ["b", 3],
      ].map(([name, tip]) => ({ name: `refs/heads/${name}`, oldObjectId: sha(0), newObjectId: sha(tip) })),
    ),
  ],
])("%s: several refs in one request each get their own commits", async (name, payload) => {
  const server = await start();
  await server.send(name, payload);
  expect(await server.summary()).toEqual([
    ["commit", "a", sha(1)],
    ["commit", "a", sha(2)],
    ["commit", "b", sha(3)],
  ]);
});
