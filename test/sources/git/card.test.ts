import fc from "fast-check";
import { expect, test } from "vitest";
import { NOTHING_KNOWN, standingAfter } from "../../../src/sources/git/activity/card/standing.ts";
import { plainStatusOf } from "../../../src/sources/git/activity/card/words.ts";
import { startDigests } from "../../support/digests.ts";
import { delivery, github, gitlab, pull, pullHook, runHook, time } from "../../support/forge-activity.ts";
import { REPOSITORY, sha } from "../../support/pushes.ts";
import { ROOM, startServer } from "../../support/server.ts";

const PULL = `${REPOSITORY}/pull/7`;
const CI_ROOM = "!ci:stand.in";
const by = (login) => ({ sender: { login } });
const change = (action, second, more = {}, login = "ada") =>
  pullHook(action, { updated_at: time(second), ...more }, by(login));
const opened = change("opened", 0, { body: "It is **dark**." });
const pushed = (commit, second) => change("synchronize", second, { head: { sha: sha(commit) } });
const merged = (second) => change("closed", second, { merged: true }, "bob");
const run = (id, conclusion, commit = 1, more = {}) =>
  runHook(id, conclusion, { pull_requests: [{ number: 7 }], head_branch: "lamp", head_sha: sha(commit), ...more });
const review = (id, login, state, action = "submitted") =>
  github("pull_request_review", action, {
    pull_request: pull(),
    review: { id, state, submitted_at: time(id) },
    ...by(login),
  });
const comment = (id, body = "Nice") =>
  github("issue_comment", "created", {
    issue: pull({ pull_request: {}, head: null }),
    comment: { id, body, created_at: time(id) },
    ...by("cy"),
  });
const status = (id, state, more = {}) =>
  github("status", undefined, { id, state, sha: sha(1), context: "Jenkins", updated_at: time(id), ...more });
const job = (id, conclusion) =>
  github("check_run", "completed", {
    check_run: { id, name: "lint", conclusion, head_sha: sha(1), check_suite: { id }, pull_requests: [{ number: 7 }] },
  });
const request = (action, commit, more = {}) =>
  gitlab("merge_request", { action, last_commit: { id: sha(commit) }, ...more });
const pipeline = (id, status, commit) =>
  gitlab(
    "pipeline",
    { id, status, sha: sha(commit), ref: "lamp", finished_at: time(id) },
    { merge_request: { iid: 7 } },
  );
const approval = (action) => gitlab("merge_request", { action }, { user: { username: "bob" } });

async function start(settings = {}) {
  const server = await startServer({ app: { kind: "git", events: "all", follow_ups: "card", ...settings } });
  const isEdit = (content) => content["m.relates_to"]?.rel_type === "m.replace";
  const edits = async (room = ROOM) => (await server.room(room)).filter(isEdit);
  return {
    server,
    edits,
    async send(...hooks) {
      for (const hook of hooks) await server.request("POST", "/git/app", ...delivery(hook));
    },
    posted: async () => (await server.room()).filter((content) => !isEdit(content)),
    /** What the room's first message shows now. */
    card: async (room = ROOM) => (await edits(room)).at(-1)?.["m.new_content"] ?? (await server.room(room))[0],
  };
}

test("a pull request's card shows its state, its reviews and its checks, and keeps its description", async () => {
  const { send, card, posted, edits } = await start({ notify: "@ada:stand.in" });
  await send(opened, comment(1));
  expect(await edits()).toEqual([]);
  await send(run(2, "failure"), review(3, "bob", "changes_requested"));
  expect((await card()).body.split("\n")).toEqual([
    `🟢 [acme/app] Pull request #7: Add a lamp (${PULL}) — ada`,
    `Open · ✋ Changes requested by bob · ❌ CI (${REPOSITORY}/actions/runs/2) failed`,
    "> It is dark.",
  ]);
  await send(run(4, "success"), review(5, "bob", "approved"), review(6, "cy", "approved"), merged(7));
  expect(await card()).toEqual({
    msgtype: "m.notice",
    body: expect.any(String),
    format: "org.matrix.custom.html",
    formatted_body: `🟣 [<strong>acme/app</strong>] <a href="${PULL}">Pull request #7: Add a lamp</a> — ada<br><strong>Merged</strong> by bob · 👍 Approved by bob and cy · ✅ <a href="${REPOSITORY}/actions/runs/4">CI</a> passed<blockquote>It is <strong>dark</strong>.</blockquote>`,
    "m.mentions": {},
  });
  expect((await posted()).map(({ body }) => body.split(" ")[0]).join("")).toBe("🟢💬❌✋✅👍👍🟣");
});

const STORIES = [
  ["a pull request that is made a draft", [opened, change("converted_to_draft", 1, { draft: true })], "Draft"],
  [
    "a draft that is ready",
    [change("opened", 0, { draft: true }), change("ready_for_review", 1, { draft: false })],
    "Open",
  ],
  ["new commits, whose checks are not in yet", [opened, run(1, "failure"), pushed(2, 2)], "Open"],
  [
    "a late run of an earlier commit",
    [opened, pushed(2, 1), run(2, "success", 2), run(3, "failure", 1)],
    "Open · ✅ CI passed",
  ],
  ["a run that overtakes its commit", [opened, run(3, "success", 2), pushed(2, 1)], "Open · ✅ CI passed"],
  ["a commit that a comment overtakes", [opened, run(1, "failure"), comment(3), pushed(2, 2)], "Open"],
  ["a late failure that was run again", [opened, run(2, "success"), run(1, "failure")], "Open · ✅ CI passed"],
  [
    "two workflows",
    [opened, run(1, "success"), run(2, "failure", 1, { workflow_id: 6, name: "Lint" })],
    "Open · ❌ Lint failed · ✅ CI passed",
  ],
  [
    "many workflows",
    [opened, ...[1, 2, 3, 4].map((id) => run(id, "success", 1, { workflow_id: id }))],
    "Open · ✅ 4 checks passed",
  ],
  [
    "a passing run that runs leaves out",
    [opened, run(1, "failure"), run(2, "success")],
    "Open · ✅ CI passed",
    { runs: "failures" },
  ],
  [
    "a review and a run that events leaves out",
    [opened, review(1, "bob", "approved"), run(2, "success")],
    "Open · 👍 Approved by bob · ✅ CI passed",
    { events: "pull_request" },
  ],
  [
    "a status that events leaves out",
    [opened, status(1, "failure")],
    "Open · ❌ Jenkins failed",
    { events: ["pull_request", "run"] },
  ],
  [
    "a status that came before the opening",
    [status(1, "success", { branches: [] }), opened],
    "Open · ✅ Jenkins passed",
    { runs: "failures" },
  ],
  [
    "a fork's run, which names no pull request",
    [opened, run(1, "success", 1, { pull_requests: [] })],
    "Open · ✅ CI passed",
    { events: ["pull_request", "run"] },
  ],
  [
    "a job and its workflow",
    [opened, job(1, "failure"), run(1, "failure"), run(2, "success"), job(2, "success")],
    "Open · ✅ CI passed",
  ],
  [
    "a review that someone else dismissed",
    [opened, review(1, "bob", "approved"), review(1, "cy", "dismissed", "dismissed"), review(1, "bob", "approved")],
    "Open",
  ],
  [
    "a pipeline of a trial merge, and a late one of an earlier commit",
    [
      request("open", 1),
      request("update", 2, { oldrev: sha(1) }),
      pipeline(1, "success", 99),
      pipeline(2, "failed", 1),
    ],
    "Open · ✅ Pipeline #1 passed",
  ],
  ["a merge that match leaves out", [opened, merged(1)], "Merged by bob", { match: { action: "opened" } }],
  ["a merge by an ignored user", [opened, merged(1)], "Merged by bob", { ignore_users: "bob" }],
  [
    "a remark after an approval",
    [opened, review(1, "bob", "approved"), review(2, "bob", "commented")],
    "Open · 👍 Approved by bob",
  ],
  [
    "a late request for changes",
    [opened, review(2, "bob", "approved"), review(1, "bob", "changes_requested")],
    "Open · 👍 Approved by bob",
  ],
  [
    "a withdrawn approval",
    [gitlab("merge_request", { action: "open" }), approval("approved"), approval("unapproved")],
    "Open",
  ],
  ["a redelivered close", [opened, change("closed", 1), change("reopened", 2), change("closed", 1)], "Open"],
  ["a late opening", [change("closed", 0), opened], "Closed by ada"],
  ["a late push after the merge", [opened, merged(2), pushed(2, 1)], "Merged by bob"],
  ["a first message that is a run", [run(1, "failure"), opened, run(2, "success")], "Open · ✅ CI passed"],
  ["a first message that is a review", [review(1, "bob", "approved")], "Open · 👍 Approved by bob"],
];

test.each(STORIES)("the card is right after %s", async (_name, hooks, status, settings) => {
  const { send, card } = await start(settings);
  await send(...hooks);
  expect((await card()).body.split("\n")[1].replace(/ \(http\S+\)/g, "")).toBe(status);
});

test("an issue's card shows that it is closed, and its new title", async () => {
  const { send, card } = await start();
  const issue = (action, second, title) =>
    github("issues", action, { issue: { number: 3, title, updated_at: time(second) } });
  await send(issue("opened", 0, "Drak"), issue("edited", 1, "Dark"), issue("closed", 2, "Dark"));
  expect((await card()).body).toBe(`🔴 [acme/app] Issue #3: Dark (${REPOSITORY}/issues/3) — ada\nClosed by ada`);
});

test.each([
  [{ state: "open", pull_request: {} }, "Open"],
  [{ state: "closed", pull_request: {} }, "Closed"],
  [{ state: "closed", pull_request: { merged_at: time(0) } }, "Merged"],
])("a card that begins with a comment on %j says %s", async (issue, state) => {
  const { send, card } = await start();
  await send(github("issue_comment", "created", { issue: pull(issue), comment: { id: 1, body: "Late" } }));
  expect((await card()).body.split("\n")[1]).toBe(state);
});

test("a comment that is the first message stays on the card, and doesn't claim that the pull request is open", async () => {
  const { send, card, edits } = await start();
  await send(comment(1));
  expect(await edits()).toEqual([]);
  await send(merged(2));
  expect((await card()).body.split("\n").slice(1)).toEqual(["Merged by bob", "cy wrote:", "> Nice"]);
});

test("each room's card is kept true, and shows only the words that were routed there", async () => {
  const { send, card, server } = await start({ events: "pull_request", routes: [{ events: "run", rooms: CI_ROOM }] });
  await send(opened, run(1, "success"));
  await server.room();
  await server.restart();
  await send(merged(2));
  const status = `Merged by bob · ✅ CI (${REPOSITORY}/actions/runs/1) passed`;
  expect([await card(), await card(CI_ROOM)].map(({ body }) => body.split("\n").slice(1))).toEqual([
    [status, "> It is dark."],
    [status],
  ]);
});

test("with a template, the card has the template's words and then how things stand", async () => {
  const { send, card } = await start({ template: "{{ origin.activity.actor }} {{ origin.activity.action }}" });
  await send(opened, run(1, "success"), merged(2));
  expect((await card()).body).toBe("ada opened\n🟣 Merged by bob · ✅ CI passed");
});

test("a merge that goes into a digest still reaches the card of a failure that was posted at once", async () => {
  const ops = await startDigests({ kind: "git", events: "all", follow_ups: "card" });
  for (const hook of [opened, run(1, "failure"), merged(2)]) await ops.send(...delivery(hook));
  const events = await ops.digest();
  const edit = events.findLast((content) => content["m.new_content"]);
  expect([edit["m.new_content"].body, events.filter(({ body }) => body.startsWith("Digest")).length > 0]).toEqual([
    expect.stringContaining("Merged by bob"),
    true,
  ]);
});

test("a message from before the source had cards becomes one", async () => {
  const { send, card, server } = await start({ follow_ups: "thread" });
  await send(opened);
  await server.room();
  server.config.sources.app = { ...server.config.sources.app, follow_ups: "card" };
  await server.restart();
  await send(merged(1));
  expect((await card()).body).toContain("Merged by bob");
});

test("with follow_ups: thread, nothing is edited", async () => {
  const { send, edits, posted } = await start({ follow_ups: "thread" });
  await send(opened, merged(1));
  expect([(await posted()).length, await edits()]).toEqual([2, []]);
});

test("hooks give the same state, reviews and commit in any order, and however often they come", () => {
  const topic = (head) => ({ type: "pull_request", head });
  const hooks = [
    { kind: "pull_request", action: "opened", topic: topic("a") },
    { kind: "review", action: "changes_requested", id: "1", actor: ["bob"], topic: topic("a") },
    { kind: "review", action: "approved", id: "2", actor: ["cy"], topic: topic("a") },
    { kind: "pull_request", action: "closed", topic: topic("a") },
    { kind: "pull_request", action: "reopened", topic: topic("a") },
    { kind: "pull_request", action: "updated", topic: topic("b") },
    { kind: "review", action: "withdrawn", id: "2", topic: topic("b") },
    { kind: "review", action: "approved", id: "3", actor: ["bob"], topic: topic("b") },
    { kind: "comment", action: "created" },
  ].map((hook, time) => ({ actor: ["ada"], topic: topic(undefined), time, ...hook }));
  const twice = [...hooks, ...hooks];
  fc.assert(
    fc.property(fc.shuffledSubarray(twice, { minLength: twice.length }), (order) => {
      const standing = order.reduce((known, hook) => standingAfter(known, hook, hook.topic), NOTHING_KNOWN);
      expect(plainStatusOf(standing)).toBe("🟢 Open · 👍 Approved by bob");
      expect(standing.head).toBe("b");
    }),
  );
});
