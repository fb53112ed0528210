import fc from "fast-check";
import { expect, test } from "vitest";
import { ORIGIN } from "../../support/constants.ts";
import {
  azure,
  azurePull,
  cloud,
  dataCenter,
  delivery,
  forgejo,
  gitea,
  github,
  gitlab,
  pull,
  pullHook,
  repository,
  runHook,
  time,
} from "../../support/forge-activity.ts";
import { brokenHooks, play, sourceOf } from "../../support/forge-play.ts";
import { commit, push, REPOSITORY, sha } from "../../support/pushes.ts";
import { ROOM, startServer } from "../../support/server.ts";

const RDF = "ca.uhoreg.merovingian.rdf";
const DC = "http://purl.org/dc/elements/1.1/";
const PULL = `${REPOSITORY}/pull/7`;
/** The action that each hook posts, or a dash. */
async function actions(hooks, settings = {}) {
  const results = await play(hooks, settings);
  return results.map(({ content }) => (content ? (content[ORIGIN].activity?.action ?? "push") : "-")).join(" ");
}

const comment = (id, more = {}, issue = pull({ pull_request: {}, base: null })) =>
  github("issue_comment", "created", { issue, comment: { id, body: "Nice", ...more } });
const review = (id, state, body = null) =>
  github("pull_request_review", "submitted", { pull_request: pull(), review: { id, state, body } });
const lineComment = (id, reviewId, more = {}) =>
  github("pull_request_review_comment", "created", {
    pull_request: pull(),
    comment: { id, pull_request_review_id: reviewId, body: "Here", ...more },
  });
const check = (id, suite) =>
  github("check_run", "completed", {
    check_run: { id, name: "lint", conclusion: "failure", check_suite: { id: suite } },
  });
const onPull = { pull_requests: [{ number: 7 }], head_branch: "lamp" };
const state = (action, second) => pullHook(action, { updated_at: time(second) });
const giteaTitle = (from, title) =>
  gitea("pull_request", "edited", { pull_request: pull({ title }), changes: { title: { from } } });
const giteaReview = (event, content) => gitea(event, "reviewed", { pull_request: pull(), review: { content } });
const forgejoRun = (event, status) =>
  forgejo(`action_run_${event}`, event, { repository: null, run: { id: status, status, repository, prettyref: "#7" } });
const request = (action, more = {}, hook = {}) => gitlab("merge_request", { action, ...more }, hook);
const note = (id, more = {}, issue = {}) =>
  gitlab("note", { id, note: "Hm", ...more }, { issue: { iid: 3, ...issue } });
const pipeline = (status, second) => gitlab("pipeline", { id: 9, status, ref: "main", finished_at: time(second) });
const cloudPull = (name, head, second, draft = false) =>
  cloud(`pullrequest:${name}`, {
    pullrequest: { id: 7, draft, updated_on: time(second), source: { commit: { hash: head } } },
  });
const cloudIssue = (old, status) =>
  cloud("issue:updated", { issue: { id: 3 }, changes: { status: { old, new: status } } });
const azureUpdate = (text, more = {}) => azure("git.pullrequest.updated", text, { ...azurePull, ...more });
const azureComment = (edited) =>
  azure("ms.vss-code.git-pullrequest-comment-event", "", {
    pullRequest: azurePull,
    comment: { id: edited, content: "Hm", publishedDate: time(1), lastContentUpdatedDate: time(edited) },
  });
const bot = (login) => ({ sender: { login } });
const labelled = (...names) => ({ labels: names.map((name) => ({ name })) });

const STORIES = [
  [
    "only pushes are posted by default",
    [pullHook("opened"), ["github", "push", push([commit(1)])]],
    "- push",
    { events: undefined },
  ],
  [
    "replays post nothing",
    [pullHook("opened"), comment(1), runHook(1, "failure")].flatMap((hook) => [hook, hook]),
    "opened - created - failed -",
  ],
  [
    "closing twice within a second is a real repeat",
    [state("closed", 1), state("reopened", 1), state("closed", 1), state("closed", 1)],
    "closed reopened closed -",
  ],
  [
    "an old close is a replay after a reopening",
    [state("closed", 1), state("reopened", 2), state("closed", 1), state("closed", 3)],
    "closed reopened - closed",
  ],
  ["a re-run is posted", [runHook(1, "failure"), runHook(1, "failure", { run_attempt: 2 })], "failed failed"],
  ["a review stands for its comments", [review(1, "approved"), lineComment(1, 1), lineComment(2, 1)], "approved - -"],
  [
    "a reply stands for its empty review",
    [lineComment(1, 1), review(1, "commented"), lineComment(2, 2)],
    "created - created",
  ],
  [
    "a comment written earlier waits for its review",
    [lineComment(1, 1, { created_at: time(1), updated_at: time(60) }), review(1, "changes_requested")],
    "- changes_requested",
  ],
  ["a verdict is never lost", [lineComment(1, 1), review(1, "APPROVED")], "created approved"],
  [
    "without reviews, a review's comment is posted",
    [review(1, "approved"), lineComment(1, 1)],
    "- created",
    { events: "Comments" },
  ],
  [
    "a workflow's run stands for its jobs",
    [runHook(1), check(8, 1), runHook(1, "failure"), check(9, 2), runHook(2, "failure")],
    "- - failed failed -",
  ],
  [
    "runs: failures",
    [runHook(1, "failure"), runHook(2, "success"), runHook(3, "cancelled")],
    "failed - -",
    { runs: "failures" },
  ],
  [
    "runs: changes",
    [
      runHook(1, "success"),
      runHook(3, "timed_out"),
      runHook(2, "success"),
      runHook(4, "cancelled"),
      runHook(5, "success", { head_branch: "x" }),
      runHook(6, "success", { head_repository: { full_name: "fork/app" } }),
      runHook(7, "success"),
      runHook(8, "success"),
    ],
    "- failed - - - - succeeded -",
    { runs: "changes" },
  ],
  [
    "drafts: false",
    [
      pullHook("opened", { draft: true }),
      comment(1),
      runHook(1, "failure", onPull),
      pullHook("ready_for_review", { draft: false }),
      comment(2),
    ],
    "- - - ready created",
    { drafts: false },
  ],
  [
    "labels",
    [
      pullHook("opened"),
      runHook(1, "failure", onPull),
      pullHook("labeled", labelled("Kind/Bug")),
      runHook(2, "failure", onPull),
      pullHook("closed", labelled("kind/bug", "[skip]")),
    ],
    "- - - failed -",
    { labels: ["kind/*", "![skip]"] },
  ],
  [
    "branches",
    [
      pullHook("opened", { base: { ref: "old" } }),
      comment(1),
      runHook(1, "failure", { head_branch: "x" }),
      runHook(2, "failure"),
    ],
    "- - - failed",
    { branches: "main" },
  ],
  ...["dependabot[bot]", "*[bot]", "@Dependabot"].map((pattern) => [
    `ignore_users: ${pattern}`,
    [
      pullHook("opened", {}, bot("dependabot[bot]")),
      ["github", "push", push([commit(1)], bot("dependabot[bot]"))],
      pullHook("closed", {}, bot("dependabott")),
    ],
    "- - closed",
    { ignore_users: pattern },
  ]),
  [
    "Gitea's drafts",
    [
      giteaTitle("A", "B"),
      giteaTitle("B", "WIP: B"),
      giteaTitle("WIP: B", "B"),
      giteaTitle("WIP: B", "B"),
      giteaTitle("B", "WIP: B"),
      giteaTitle("WIP: B", "B"),
    ],
    "- - ready - - ready",
  ],
  [
    "Gitea's reviews",
    [
      giteaReview("pull_request_comment", "a"),
      giteaReview("pull_request_comment", "a"),
      giteaReview("pull_request_rejected", "b"),
      giteaReview("pull_request_approved", ""),
    ],
    "commented - changes_requested approved",
  ],
  [
    "Forgejo's runs",
    [forgejoRun("failure", "cancelled"), forgejoRun("success", "success"), forgejoRun("recover", "success")],
    "cancelled succeeded -",
  ],
  [
    "GitLab's approvals",
    [request("approval"), request("approved"), request("unapproved"), request("approved")],
    "approved - - approved",
  ],
  [
    "GitLab's updates",
    [
      request("update"),
      request("update", { oldrev: sha(1) }),
      request("update", {}, { changes: { draft: { previous: true, current: false } } }),
      request("merge"),
    ],
    "- updated ready merged",
  ],
  [
    "GitLab's pipelines",
    [pipeline("running", 0), pipeline("failed", 1), pipeline("failed", 1), pipeline("failed", 2)],
    "- failed - failed",
  ],
  ...[false, true].map((confidential) => [
    `confidential: ${confidential}`,
    [
      note(1, { internal: true }),
      note(2, {}, { confidential: true }),
      gitlab("issue", { action: "open", confidential: true }),
      note(3, { system: true }),
      note(4),
    ],
    confidential ? "created created opened - created" : "- - - - created",
    { confidential },
  ]),
  [
    "Bitbucket Cloud's updates",
    [
      cloudPull("created", "a", 0, true),
      cloudPull("updated", "a", 1, true),
      cloudPull("approved", "b", 2, true),
      cloudPull("updated", "b", 2, true),
      cloudPull("updated", "a", 1, true),
      cloudPull("updated", "b", 3),
    ],
    "opened - approved updated - ready",
  ],
  [
    "Bitbucket Cloud's issues",
    [
      cloudIssue("new", "on hold"),
      cloudIssue("open", "resolved"),
      cloudIssue("resolved", "closed"),
      cloudIssue("closed", "open"),
    ],
    "- closed - reopened",
  ],
  [
    "Bitbucket Data Center",
    [
      dataCenter("pr:opened", 0),
      dataCenter("pr:modified", 1, { draft: false }, { previousDraft: true }),
      dataCenter("pr:comment:added", 2, {}, { comment: { id: 1 } }),
      dataCenter("pr:declined", 3),
      dataCenter("pr:opened", 4),
    ],
    "opened ready created closed reopened",
  ],
  [
    "Azure DevOps",
    [
      azure("git.pullrequest.created", ""),
      azure("git.pullrequest.merged", ""),
      azureUpdate("Ada updated pull request 7 (Bob approved)"),
      azureUpdate("Bob approved pull request 7"),
      azureComment(1),
      azureComment(2),
      azureUpdate("", { status: "completed" }),
      azureUpdate("", { status: "completed" }),
    ],
    "opened - - approved created - merged -",
  ],
];

test.each(STORIES)("%s", async (_name, hooks, expected, settings) => {
  expect(await actions(hooks, settings)).toBe(expected);
});

test("what a setting left out is posted if it comes again after that changed", async () => {
  const stored = new Map();
  await play([comment(1)], { events: "issue" }, stored);
  const results = await play([comment(1), comment(1)], {}, stored);
  expect(results.map(({ ignored }) => ignored)).toEqual([undefined, "This action has been announced already."]);
});

test("events are taken as people write them", () => {
  expect(sourceOf({ events: ["Pushes", "pull requests", "Issues", "runs"] }).events).toEqual([
    "push",
    "pull_request",
    "issue",
    "run",
  ]);
  expect(sourceOf({ events: "releases, merge-requests" }).events).toEqual(["pull_request", "release"]);
  expect(() => sourceOf({ events: ["relase"] })).toThrow(/release/);
});

test("a route chooses events, also beyond the source's", async () => {
  const routes = [{ events: "run", rooms: "#ci:example.org" }];
  const [run, pushed, opened] = await play(
    [runHook(1, "failure"), ["github", "push", push([commit(1)])], pullHook("opened")],
    { events: "push", routes },
  );
  expect([run.rooms, pushed.rooms, opened.ignored]).toEqual([
    ["#ci:example.org"],
    [ROOM],
    'The setting "events" leaves out pull_request.',
  ]);
});

test("a stranger's text stays text, without comments and addresses", async () => {
  const body = "<!-- Describe\r\nit -->\r\n@room <b>ask</b>\r\nbob@example.org<!-- x -->\n<!-- unclosed";
  const [{ content }] = await play([pullHook("opened", { body, title: "<i>Lamp</i>", ...labelled("bug") })], {
    emails: false,
  });
  expect(content).toMatchObject({
    formatted_body: `🟢 [<strong>acme/app</strong>] ada opened <a href="${PULL}">pull request #7: &lt;i&gt;Lamp&lt;/i&gt;</a><blockquote>@room <b>ask</b><br>[address]</blockquote>`,
    [RDF]: {
      "@id": PULL,
      [DC]: {
        title: "<i>Lamp</i>",
        creator: "ada",
        date: "2026-01-01T00:00:00Z",
        description: "@room <b>ask</b> [address]",
        source: REPOSITORY,
      },
    },
    [ORIGIN]: {
      about: PULL,
      activity: {
        kind: "pull_request",
        action: "opened",
        actor: "ada",
        number: 7,
        branch: "main",
        commit: sha(1),
        labels: ["bug"],
      },
    },
  });
  expect(content["m.mentions"]).toEqual({});
});

test.each(["<!--", "<!---->", " ", "a@"])("megabytes of %j give a short message", async (piece) => {
  const long = `x${piece.repeat(500_000)}x`;
  const [{ content }] = await play([pullHook("opened", { body: long, title: long, html_url: long })], {
    emails: false,
  });
  expect(content.body.length).toBeLessThan(800);
});

test("a pull request is one thread, whatever comes first, and a recovery follows its failure", async () => {
  const server = await startServer({
    app: { kind: "git", events: ["pull_request", "run"], follow_ups: "thread", notify: "@ada:example.org" },
  });
  const statuses = [];
  for (const hook of [
    runHook(1, "success", onPull),
    pullHook("opened"),
    comment(1),
    runHook(2, "success"),
    runHook(3, "failure"),
    runHook(4, "success"),
    runHook(5, "failure"),
  ])
    statuses.push((await server.request("POST", "/git/app", ...delivery(hook))).status);
  const room = await server.room();
  const ids = server.homeserver.events.map(({ event_id }) => event_id);
  expect(statuses).toEqual([202, 202, 200, 202, 202, 202, 202]);
  expect(room.map((content) => [ids.indexOf(content["m.relates_to"]?.event_id), content.msgtype])).toEqual([
    [-1, "m.notice"],
    [0, "m.notice"],
    [-1, "m.notice"],
    [-1, "m.text"],
    [3, "m.notice"],
    [-1, "m.text"],
  ]);
});

test("nulls and odd values anywhere give a valid cause or a reason", async () => {
  const hooks = STORIES.flatMap(([, each]) => each).filter(([, event]) => event !== "push");
  await fc.assert(
    fc.asyncProperty(brokenHooks(hooks), async (hook) => {
      const [{ content, ignored }] = await play([hook]);
      if (!content) return void expect(ignored).toMatch(/\.$/);
      expect(content[ORIGIN]).toMatchObject({
        about: expect.any(String),
        activity: { actor: expect.stringMatching(/./) },
      });
      expect(content[RDF]["@id"]).toMatch(/./);
      expect(content.formatted_body).not.toMatch(/href="(?!http)|undefined|NaN/);
      expect(Object.values(content[RDF][DC]).filter((value) => typeof value !== "string" || !value)).toEqual([]);
    }),
    { numRuns: 3000 },
  );
});
