import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { DC, ORIGIN, RDF } from "../../support/constants.ts";
import {
  azure,
  cloud,
  dataCenter,
  gitea,
  github,
  gitlab,
  pullHook,
  runHook,
  time,
} from "../../support/forge-activity.ts";
import { brokenHooks, play } from "../../support/forge-play.ts";
import {
  asked,
  azureReviewers,
  cloudReviewers,
  deployed,
  giteaAssigned,
  gitlabReviewers,
  PULL,
  pushed,
  status,
  usernames,
} from "../../support/forge-team.ts";
import { REPOSITORY, sha } from "../../support/pushes.ts";
import { ROOM } from "../../support/server.ts";

const RELEASED = ["push", "pull_request", "issue", "comment", "review", "release", "run"];

function summaryOf({ [ORIGIN]: { activity } }) {
  if (!activity) return "push";
  const { kind, action, people, environment, number, branch } = activity;
  if (people) return `${kind} ${people}`;
  if (kind === "run") return `${action} ${number ? `#${number}` : (branch ?? "?")}`;
  return environment ? `${environment} ${action}` : action;
}

/** What each hook posts, or a dash. */
async function posts(hooks, settings = {}) {
  return (await play(hooks, settings)).map(({ contents }) => contents.map(summaryOf).join(" + ") || "-").join(" | ");
}

const twice = (...hooks) => hooks.flatMap((hook) => [hook, hook]);
const lamp = (number) => ({ head: { ref: "lamp", sha: sha(number) } });
const job = (number, state, description?) =>
  status(number, state, { target_url: `/acme/app/actions/runs/${number}/jobs/0`, description }, gitea);
const cloudStatus = (state) =>
  cloud("repo:commit_status_updated", { commit_status: { key: "a", state, commit: { hash: sha(1) } } });
const gitlabDeployment = (status) =>
  gitlab(
    "deployment",
    {},
    { status, deployment_id: 4, environment: "staging", status_changed_at: "2026-01-01 01:00:00 +0200" },
  );
const azureDeployment = (status) =>
  azure("ms.vss-release.deployment-completed-event", "", {
    environment: { id: 5, name: "Dev", status },
    project: { name: "acme" },
  });
const gollum = (...pages) =>
  github("gollum", undefined, { pages: pages.map(([action, title]) => ({ action, title, sha: sha(action) })) });
const giteaWiki = (action, page = "My-Home") => gitea("wiki", action, { page, comment: "Tidy" });
const release = (action, id, date, draft = false) =>
  gitea("release", action, { release: { id, tag_name: "v1", draft, published_at: date } });
const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();

const STORIES = [
  [
    "GitHub asks a user, a team, and the user again",
    [...twice(asked("grace")), asked(undefined, 1, { requested_team: { slug: "core" } }), asked("grace", 2)],
    "review_request grace | - | review_request acme/core | review_request grace",
  ],
  [
    "GitHub assigns two in one second, and unassigns",
    [
      ["assigned", "grace"],
      ["assigned", "bob"],
      ["assigned", "bob"],
      ["unassigned", "bob"],
    ].map(([action, login]) => pullHook(action, {}, { assignee: { login } })),
    "assignment grace | assignment bob | - | -",
  ],
  [
    "of Gitea's list of assignees only the new are posted",
    [
      ...twice(giteaAssigned("assigned", 1, "grace")),
      giteaAssigned("assigned", 2, "grace", "bob"),
      giteaAssigned("unassigned", 3, "bob"),
      giteaAssigned("assigned", 1, "grace"),
      giteaAssigned("assigned", 4, "bob", "grace"),
    ],
    "assignment grace | - | assignment bob | - | - | assignment grace",
  ],
  [
    "Gogs has one assignee",
    [["gogs", ...gitea("issues", "assigned", { issue: { number: 3, assignee: { username: "grace" } } }).slice(1)]],
    "assignment grace",
  ],
  [
    "GitLab opens with reviewers, adds one, removes one and asks again",
    [
      ...twice(
        gitlab(
          "merge_request",
          { action: "open" },
          { reviewers: usernames("grace", "bob"), assignees: usernames("cy") },
        ),
      ),
      gitlabReviewers(1, usernames("grace"), usernames("grace", "dee")),
      gitlabReviewers(2, usernames("grace", "dee"), usernames("grace")),
      gitlabReviewers(3, usernames("grace"), [{ username: "grace", re_requested: true }]),
      gitlab("issue", { action: "update" }, { changes: { assignees: { previous: [], current: usernames("cy") } } }),
    ],
    "opened + review_request grace,bob + assignment cy | - | review_request dee | - | review_request grace | assignment cy",
  ],
  [
    "Bitbucket Cloud's reviewers show against an earlier hook",
    [
      cloudReviewers("created", 1, "grace"),
      cloudReviewers("updated", 2, "grace"),
      ...twice(cloudReviewers("updated", 3, "grace", "bob")),
      cloudReviewers("updated", 4, "grace", "bob", "ada"),
      cloud("issue:updated", { issue: { id: 3, assignee: { nickname: "cy" } }, changes: { assignee: { new: "cy" } } }),
    ],
    "opened + review_request grace | - | review_request bob | - | - | assignment cy",
  ],
  ["the reviewers of an unknown pull request are no news", [cloudReviewers("updated", 1, "grace")], "-"],
  [
    "Bitbucket Data Center names the added reviewers",
    [
      dataCenter("pr:opened", 0, { reviewers: [{ user: { name: "grace" } }] }),
      ...twice(dataCenter("pr:reviewer:updated", 1, {}, { addedReviewers: [{ name: "bob" }] })),
      dataCenter("pr:reviewer:updated", 2, {}, { addedReviewers: [], removedReviewers: [{ name: "bob" }] }),
    ],
    "opened + review_request grace | review_request bob | - | -",
  ],
  [
    "on Azure DevOps a voter is not asked",
    [
      azureReviewers("created", "", "Grace"),
      azureReviewers("updated", "Bob approved pull request 7", "Grace", "Bob"),
      azureReviewers("updated", "Ada changed the reviewer list for pull request 7", "Grace", "Bob", "Cy"),
    ],
    "opened + review_request Grace | approved | review_request Cy",
  ],
  [
    "a status is posted once it has finished",
    [status(1, "pending"), ...twice(status(1, "error")), status(1, "error", { id: 9 }), status(2, "success")],
    "- | failed ? | - | failed ? | succeeded ?",
  ],
  [
    "a status has the branch that its commit was pushed to, and then its pull request",
    [pushed("ada", 1), status(1, "failure"), pullHook("opened", lamp(1)), status(1, "failure"), status(1, "success")],
    "- | failed lamp | - | - | succeeded #7",
    { events: "status" },
  ],
  [
    "a status that overtakes the pull request's update joins it, and none does after the merge",
    [
      pullHook("opened", lamp(1)),
      pushed("ada", 2),
      status(2, "failure"),
      pullHook("synchronize", lamp(2)),
      pullHook("closed", { ...lamp(2), merged: true }),
      pushed("grace", 2, "main"),
      status(2, "success"),
      pushed("ada", 3),
      status(3, "success"),
    ],
    "- | - | failed #7 | - | - | - | succeeded main | - | succeeded lamp",
    { events: "status" },
  ],
  [
    "branches judges a status by its pull request's target",
    [pushed("ada", 1), status(1, "failure"), pullHook("opened", lamp(1)), status(1, "failure")],
    "- | - | opened | failed #7",
    { branches: "main" },
  ],
  [
    "a new branch on a known commit doesn't take its statuses",
    [pushed("ada", 1, "main"), pushed("bob", 1, "new", { before: "0".repeat(40), commits: [] }), status(1, "failure")],
    "- | - | failed main",
    { events: "status" },
  ],
  [
    "runs: changes holds for statuses",
    ["success", "failure", "success", "success"].map((state, index) => status(index + 1, state)),
    "- | failed ? | succeeded ? | -",
    { runs: "changes" },
  ],
  [
    "a workflow's run stands for the statuses of its jobs, in any order",
    [
      runHook(1),
      job(1, "failure"),
      runHook(1, "failure"),
      job(2, "failure", "Has been cancelled"),
      runHook(2, "cancelled"),
    ],
    "- | - | failed main | cancelled ? | -",
  ],
  [
    "a route for runs takes the workflow, and its statuses go nowhere",
    [runHook(1), job(1, "failure"), runHook(1, "failure")],
    "- | - | failed main",
    { routes: [{ events: "run", rooms: "#ci:example.org" }] },
  ],
  ["without runs, a job's status is posted", [runHook(1), job(1, "failure")], "- | failed ?", { events: "status" }],
  ...[
    ["all", "#7"],
    [RELEASED, "lamp"],
  ].map(([events, place]) => [
    `with the events ${events}, a run whose hook names no pull request is on ${place}`,
    [pullHook("opened", lamp(1)), runHook(1, "failure", { head_branch: "lamp" })],
    `opened | failed ${place}`,
    { events },
  ]),
  ...["run", "status"].map((events) => [
    `${events} takes Bitbucket Cloud's statuses and GitLab's external pipelines`,
    [cloudStatus("FAILED"), gitlab("pipeline", { id: 1, status: "failed", source: "external", ref: "main" })],
    "failed ? | failed main",
    { events },
  ]),
  [
    "Bitbucket Cloud's short id finds the pull request",
    [
      cloud("pullrequest:created", { pullrequest: { id: 7, source: { commit: { hash: sha(1).slice(0, 12) } } } }),
      cloudStatus("FAILED"),
    ],
    "opened | failed #7",
  ],
  [
    "deployments are posted once they have finished",
    [
      deployed(1, "in_progress"),
      ...twice(deployed(1, "failure"), gitlabDeployment("success"), azureDeployment("rejected")),
      deployed(1, "inactive"),
      gitlabDeployment("canceled"),
    ],
    "- | production failed | - | staging succeeded | - | Dev failed | - | - | -",
  ],
  [
    "a deployment's ref may be a branch or a tag",
    [
      deployed(1, "success", { ref: "lamp" }),
      deployed(2, "success", { ref: "v1" }),
      deployed(3, "success", { ref: sha(3) }),
    ],
    "- | production succeeded | production succeeded",
    { branches: "main", tags: "v*" },
  ],
  [
    "wiki pages are created and edited",
    [
      ...twice(gollum(["created", "A"], ["edited", "B"]), giteaWiki("edited")),
      giteaWiki("deleted"),
      ...["a", "a", "b"].map((content) => gitlab("wiki_page", { action: "update", title: "A", content })),
    ],
    "created + edited | - | edited | - | - | edited | - | edited",
  ],
  [
    "Gitea's update publishes a recent draft once, and is otherwise an edit",
    [
      release("updated", 1, hoursAgo(1), true),
      release("updated", 1, hoursAgo(1)),
      release("updated", 1, hoursAgo(0)),
      release("published", 2, hoursAgo(1)),
      release("updated", 2, hoursAgo(0)),
      release("updated", 3, hoursAgo(24 * 7)),
    ],
    "- | published | - | published | - | -",
  ],
];

test.each(STORIES)("%s", async (_name, hooks, expected, settings) => {
  expect(await posts(hooks, settings)).toBe(expected);
});

test("a list of the earlier events gets none of the new ones, in a source or in a route", async () => {
  const hooks = [
    asked("grace"),
    giteaAssigned("assigned", 1, "bob"),
    status(1, "failure"),
    deployed(1, "failure"),
    giteaWiki("created"),
  ];
  const reasons = (await play(hooks, { events: RELEASED })).map(({ ignored }) => /leaves out (\w+)/.exec(ignored)?.[1]);
  expect(reasons).toEqual(["review_request", "assignment", "status", "deployment", "wiki"]);
  const routed = await play(hooks, { routes: [{ events: RELEASED, rooms: "#old:example.org" }] });
  expect(routed.map(({ rooms }) => rooms)).toEqual(hooks.map(() => [ROOM]));
});

test("a status is a run about its pull request, and a route can take it by its event or its type", async () => {
  const routes = [
    { events: "commit statuses", rooms: "#status:example.org" },
    { match: { type: "run" }, rooms: "#ci:example.org" },
  ];
  const [, { content, rooms }] = await play([pullHook("opened"), status(1, "failure", { description: "2 failed" })], {
    routes,
  });
  expect(rooms).toEqual(["#status:example.org", "#ci:example.org"]);
  expect(content).toMatchObject({
    [RDF]: {
      "@id": "https://ci.example.org/1",
      [DC]: { title: "ci/test", description: "2 failed", date: time(1).replace(".000", "") },
    },
    [ORIGIN]: {
      about: PULL,
      urgent: true,
      activity: { kind: "run", action: "failed", actor: "woodpecker", number: 7, commit: sha(1) },
    },
  });
});

test("a status without a link of its own links to its commit", async () => {
  const url = `${REPOSITORY}/commit/${sha(1)}`;
  const [{ content }] = await play([
    status(1, "failure", { target_url: "https://git.example.org/", commit: { url } }, gitea),
  ]);
  expect(content[RDF]["@id"]).toBe(url);
});

test("a deployment that succeeds after a failure says so", async () => {
  const [failed, mended] = await play([deployed(1, "failure"), deployed(2, "success", { ref: "fix" })]);
  expect(mended.content.body).toContain("succeeded again");
  expect(mended.content[ORIGIN].about).toBe(failed.content[ORIGIN].about);
});

test.each([
  ["My-Home", "My Home"],
  ["Set-up+of+a%2Fb%3F.-", "Set-up of a/b?"],
  ["100%", "100%"],
])("Gitea's wiki page %s has the title %s", async (page, title) => {
  const [{ content }] = await play([giteaWiki("created", page)]);
  expect(content[RDF]).toMatchObject({ "@id": `${REPOSITORY}/wiki/${page}`, [DC]: { title } });
});

test("the same edit of a page on Gitea is news again after an hour", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const stored = new Map();
  await play([giteaWiki("edited")], {}, stored);
  vi.advanceTimersByTime(3_601_000);
  expect((await play([giteaWiki("edited")], {}, stored))[0].contents).toHaveLength(1);
});

test("nulls and odd values anywhere give valid causes or a reason", async () => {
  const hooks = STORIES.flatMap(([, each]) => each).filter(([, event]) => event !== "push");
  await fc.assert(
    fc.asyncProperty(brokenHooks(hooks), async (hook) => {
      const [{ contents, ignored }] = await play([hook], { notify: "involved" });
      if (contents.length === 0) expect(ignored).toMatch(/\.$/);
      for (const content of contents) {
        expect(content[ORIGIN].about).toMatch(/./);
        expect(content.formatted_body).not.toMatch(/href="(?!http)|undefined|NaN/);
      }
    }),
    { numRuns: 2000 },
  );
});
