import fc from "fast-check";
import { expect, test } from "vitest";
import { limitsSchema } from "../../../src/input/settings/limits.ts";
import { renderCause } from "../../../src/render/render.ts";
import { announce } from "../../../src/sources/git/announce.ts";
import { forgeOf } from "../../../src/sources/git/forges.ts";
import { git } from "../../../src/sources/git/kind.ts";
import { commit, push, REPOSITORY, sha, ZERO } from "../../support/pushes.ts";
import { startServer } from "../../support/server.ts";

const GITEA = { "x-gitea-event": "push" };
const GITHUB = { "x-github-event": "push" };
const GITLAB = { "x-gitlab-event": "Push Hook" };
const project = { web_url: REPOSITORY, path_with_namespace: "acme/app", default_branch: "main" };
const move = (from, to, more = {}) => push([commit(to)], { before: sha(from), project, ...more });
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

function start(settings = {}) {
  const source = git.schema.parse({ kind: "git", secret: "s".repeat(32), rooms: ["!a:b.c"], ...settings });
  const stored = new Map();
  const memory = {
    get: async (key) => stored.get(key),
    known: async (keys) => new Set(keys.filter((key) => stored.has(key))),
    set: async (key, value) => void stored.set(key, value),
  };
  const read = (headers, payload) =>
    git.read({ headers, bytes: Buffer.from(JSON.stringify(payload)), query: {} }, source, limitsSchema.parse({}));
  const bodies = ({ causes }) => causes.map((cause) => JSON.parse(renderCause(cause, { id: "i" })).body);
  return {
    read,
    async send(headers, payload) {
      const result = read(headers, payload);
      return bodies(result.facts ? await git.decide(result.facts, source, memory) : result);
    },
    sendWhole: async (headers, payload) =>
      bodies(await announce(forgeOf(headers).parse(payload, headers), source, memory)),
  };
}

test("Test buttons post nothing that was announced or made up", async () => {
  const { send } = start();
  for (const id of [sha(1), ZERO]) expect(await send(GITEA, push([commit(1)], { before: id, after: id }))).toEqual([]);
  await send(GITLAB, move(2, 3));
  expect(
    await send(
      GITLAB,
      push(
        [3, 2, 1].map((name) => commit(name)),
        { before: sha(1), after: sha(3), project },
      ),
    ),
  ).toEqual([]);
  expect(await send(GITLAB, move(4, 5, { project: { web_url: "http://test.example.com/gitlab/gitlab" } }))).toEqual([]);
});

test("an unsigned ping gets 200, but neither a wrongly signed one nor an unsigned push", async () => {
  const server = await startServer({ app: { kind: "git" } });
  const status = async (headers) =>
    (await server.request("POST", "/git/app", '{"test":true}', { authorization: "", ...headers })).status;
  expect(await status({ "x-event-key": "diagnostics:ping" })).toBe(200);
  expect(await status({ "x-event-key": "diagnostics:ping", "x-hub-signature": "sha256=00" })).toBe(401);
  expect(await status({ "x-event-key": "repo:refs_changed" })).toBe(401);
  expect(await server.stored()).toEqual([]);
});

test("a tag that moves back is announced, and a repeat of its last move is not", async () => {
  const { send } = start();
  const bodies = [];
  for (const to of "abaa") bodies.push(...(await send(GITEA, move(0, to, { ref: "refs/tags/v", before: ZERO }))));
  expect(bodies.map((body) => body.split(" ")[1])).toEqual(["New", "Moved", "Moved"]);
});

test("pushes in any order, with any replays, are each announced once", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.nat(6), { maxLength: 30 }),
      fc.constantFrom("heads", "tags"),
      async (order, folder) => {
        const { send } = start();
        const seen = new Set();
        for (const step of order) {
          const bodies = await send(GITHUB, move(step, step + 1, { ref: `refs/${folder}/x` }));
          // A tag's replay can only be told if the tag was seen at the move's start.
          if (folder === "heads" || !seen.has(step)) expect(bodies).toHaveLength(seen.has(step) ? 0 : 1);
          seen.add(step);
        }
      },
    ),
    { seed: 1 },
  );
});

test.each([
  [GITEA, { compare_url: "https://git.example.org/" }, "commits"],
  [GITEA, { compare_url: `${REPOSITORY}/compare/${ZERO}...${sha(1)}` }, "commits"],
  [GITLAB, {}, "-/commits"],
])("a new branch's link leads to its commits: %j %j", async (headers, more, path) => {
  const bodies = await start().send(
    headers,
    move(0, 1, { before: ZERO, total_commits: 9, total_commits_count: 9, ...more }),
  );
  expect(bodies[1]).toContain(`(${REPOSITORY}/${path}/${sha(1)})`);
});

test("a system hook may name its event in either field", async () => {
  for (const key of ["event_name", "object_kind"])
    expect(await start().send({ "x-gitlab-event": "System Hook" }, move(0, 1, { [key]: "push" }))).toHaveLength(1);
});

test.each([
  [GITEA, {}, "Moved back to"],
  [GITLAB, { total_commits_count: 0 }, "Moved back to"],
  [GITHUB, { forced: true, commits: [commit(1)] }, "Moved to"],
])("a rollback doesn't read as a new commit: %j", async (headers, more, words) => {
  const { send } = start();
  for (const step of [0, 1]) await send(headers, move(step, step + 1));
  expect(await send(headers, move(2, 1, { commits: [], ...more }))).toEqual([
    expect.stringContaining(`] ${words} ${sha(1).slice(0, 7)}`),
  ]);
});

test("shortening a push changes neither its messages nor its counts", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(1, 3, 30, 2600),
      fc.nat(5),
      fc.boolean(),
      fc.nat(3),
      async (length, old, isNew, cut) => {
        const commits = many(length, (index) => commit(index, { distinct: index >= old }));
        const payload = push(commits, {
          before: isNew ? ZERO : sha("base"),
          project,
          total_commits_count: length + cut,
        });
        const [short, whole] = [start({ max_commits: 2 }), start({ max_commits: 2 })];
        expect(await short.send(GITLAB, payload)).toEqual(await whole.sendWhole(GITLAB, payload));
      },
    ),
    { seed: 1, numRuns: 30 },
  );
});

test("huge messages are cut, never within an address, and pushes past a limit are refused", () => {
  const { read } = start({ emails: false });
  const message = `${"word ".repeat(9998)}ada@example.org ${"x".repeat(1e6)}`;
  const facts = JSON.stringify(read(GITHUB, push([commit(1, { message })])).facts);
  expect(facts.length).toBeLessThan(60_000);
  expect(facts).toContain("word …");
  expect(() => read(GITHUB, move(0, 1, { ref: `refs/heads/${"x".repeat(1001)}` }))).toThrow("1000 characters");
  const center = (changes, commits) => () =>
    read({ "x-event-key": "repo:refs_changed" }, { repository: { slug: "app" }, changes, commits });
  const ref = (index) => ({ refId: `refs/heads/b${index}`, fromHash: ZERO, toHash: "c0" });
  expect(center(many(20_001, ref), [])).toThrow("20000 refs");
  const chain = many(1000, (index) => ({ id: `c${index}`, parents: [{ id: `c${index + 1}` }] }));
  expect(center(many(1000, ref), chain)).toThrow("once for each ref");
});
