import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { inThreadOf } from "../../support/chat.ts";
import { DC, ORIGIN, RDF, SECRET, VCS } from "../../support/constants.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";
import { startGitea } from "../support/gitea.ts";
import { User, unique } from "../support/users.ts";

const API = "/repos/ada/app";
const EVENTS = ["push", "pull_request", "issue", "comment", "review", "release", "run"];
const HOOKS = [
  "push",
  "create",
  "delete",
  "issues",
  "issue_comment",
  "pull_request",
  "release",
  "workflow_run",
  "workflow_job",
  "status",
];
const WORKFLOW =
  "name: Checks\non:\n  push:\n    branches: [steady]\njobs:\n  test:\n    runs-on: none\n    steps:\n      - run: 'true'\n";

/** Passes hooks on unchanged and keeps the answers, which Gitea's API doesn't show. */
async function relayTo(url) {
  const answers = [];
  const site = await serve(async (request, response) => {
    const { host, connection, ...headers } = request.headers;
    const raw = await buffer(request);
    const answer = await fetch(url, { method: "POST", headers, body: raw });
    const body = await answer.json();
    answers.push({ status: answer.status, ...body });
    response.writeHead(answer.status).end();
  });
  return { url: site.url, answers };
}

/** What a cause says, in a few words. */
function summaryOf({ [ORIGIN]: { activity }, [VCS]: vcs }) {
  if (activity) return `${activity.actor}: ${activity.kind} ${activity.action}`;
  return vcs ? `${vcs.type} ${vcs.name ?? vcs.message}` : "notice";
}

/** Each cause in the room, with the event that holds it. */
async function causesIn({ reader, room, bot }) {
  return (await reader.events(room, bot)).flatMap((event) =>
    [...(event.content["causeway.earlier"] ?? []), event.content].map((cause) => ({
      ...event,
      summary: summaryOf(cause),
    })),
  );
}

test("a day's work on a live Gitea reaches the room once, with a thread for each issue and pull request", async () => {
  const [stage, gitea] = await Promise.all([scene(), startGitea(["ada", "grace"])]);
  const bridge = await startBridge(stage, { app: { kind: "git", events: EVENTS, bundle: true, follow_ups: "thread" } });
  const relay = await relayTo(`${bridge.url}/git/app`);
  const [ada, grace] = gitea.accounts;
  const site = `${gitea.url}/ada/app`;
  await ada.call("POST", "/user/repos", { name: "app", default_branch: "main" });
  await ada.call("PUT", `${API}/collaborators/grace`, { permission: "write" });
  const config = { url: relay.url, content_type: "json", secret: SECRET };
  const hook = await ada.call("POST", `${API}/hooks`, { type: "gitea", active: true, events: HOOKS, config });

  let seen = 0;
  /** Waits for the last action's causes, which Gitea sends in no fixed order, and gives them in the order asked. */
  async function posted(...summaries) {
    const fresh = async () => (await causesIn(stage)).slice(seen);
    // After a timeout, the comparison says what is missing.
    await until(async () => (await fresh()).length >= summaries.length, 30_000).catch(() => {});
    const causes = await fresh();
    expect(causes.map(({ summary }) => summary).sort()).toEqual(summaries.toSorted());
    seen += causes.length;
    return summaries.map((wanted) => causes.find(({ summary }) => summary === wanted));
  }

  await ada.git("init", "--initial-branch=main");
  await ada.git("remote", "add", "origin", `${site}.git`);
  await ada.commit("Add checks", ".gitea/workflows/checks.yml", WORKFLOW);
  const tip = await ada.commit("Add a lamp", "lamp.txt");
  await ada.git("push", "origin", "main");
  const [branch, first, push] = await posted("branch main", "commit Add checks", "commit Add a lamp");
  expect([branch.event_id, first.event_id]).toEqual([push.event_id, push.event_id]);
  expect(push.content[VCS]).toMatchObject({ repository: site, id: tip, branch: "main", author: { name: "ada" } });
  await ada.git("tag", "--annotate", "v1", "--message", "The first");
  await ada.git("push", "origin", "v1");
  const [tag] = await posted("tag v1");
  expect(tag.content[VCS].id).toBe(tip);

  const report = { title: "The lamp <b>flickers</b>", body: "<!-- Say what happened. -->\r\n@room, it is dark." };
  await grace.call("POST", `${API}/issues`, report);
  const [issue] = await posted("grace: issue opened");
  expect(issue.content).toMatchObject({
    [RDF]: {
      "@id": `${site}/issues/1`,
      [DC]: { title: report.title, description: "@room, it is dark.", source: site },
    },
    formatted_body: expect.stringContaining("The lamp &lt;b&gt;flickers&lt;/b&gt;"),
  });
  expect(issue.content["m.mentions"]).toEqual({});
  await ada.call("POST", `${API}/issues/1/comments`, { body: "I see it too." });
  const ofIssue = await posted("ada: comment created");

  await ada.git("switch", "--create", "steady");
  await ada.commit("Steady the lamp", "lamp.txt");
  await ada.git("push", "origin", "steady");
  await posted("branch steady", "commit Steady the lamp");
  await ada.call("POST", `${API}/pulls`, { head: "steady", base: "main", title: "WIP: A steady lamp" });
  const [pull] = await posted("ada: pull_request opened");
  await ada.call("PATCH", `${API}/pulls/2`, { title: "A steady lamp" });
  const ofPull = await posted("ada: pull_request ready");
  await grace.call("POST", `${API}/issues/2/comments`, { body: "Looking." });
  ofPull.push(...(await posted("grace: comment created")));
  const review = (details) => grace.call("POST", `${API}/pulls/2/reviews`, details);
  const comments = ["Why?", "And how?"].map((body) => ({ path: "lamp.txt", new_position: 1, body }));
  // Gitea sends neither the comments' text nor the review's id, so these two look much alike.
  for (const details of [{ comments }, { comments: comments.slice(1) }]) {
    await review({ event: "COMMENT", ...details });
    ofPull.push(...(await posted("grace: review commented")));
  }
  await review({ event: "REQUEST_CHANGES", body: "It needs a fuse.", comments });
  ofPull.push(...(await posted("grace: review changes_requested")));
  expect(ofPull.at(-1).content.body).toContain("It needs a fuse.");

  // No runner takes the first commit's run, so the second commit cancels it.
  await ada.commit("Add a fuse", "fuse.txt");
  await ada.git("push", "origin", "steady");
  const [, updated, run] = await posted("commit Add a fuse", "ada: pull_request updated", "ada: run cancelled");
  expect(run.content.body).toContain("Checks");
  await review({ event: "APPROVED" });
  ofPull.push(updated, ...(await posted("grace: review approved")));
  await until(async () => (await grace.call("GET", `${API}/pulls/2`)).mergeable);
  await grace.call("POST", `${API}/pulls/2/merge`, {
    Do: "squash",
    MergeTitleField: "Steady it",
    MergeMessageField: "Closes #1",
    delete_branch_after_merge: true,
  });
  const [merged, closed, , deleted] = await posted(
    "grace: pull_request merged",
    "grace: issue closed",
    "commit Steady it",
    "notice",
  );
  expect(deleted.content.body).toContain("Deleted branch steady — grace");
  ofPull.push(merged);
  ofIssue.push(closed);

  const draft = await ada.call("POST", `${API}/releases`, { tag_name: "v2", name: "Steady", draft: true });
  await ada.call("PATCH", `${API}/releases/${draft.id}`, { draft: false });
  await posted("tag v2", "ada: release published");
  await ada.call("POST", `${API}/releases`, { tag_name: "v1", name: "First light" });
  const [release] = await posted("ada: release published");
  expect(release.content[RDF]).toMatchObject({ "@id": `${site}/releases/tag/v1`, [DC]: { title: "First light" } });

  // With a tag that exists, Gitea sends the publishing of a draft as an update, just like the edit that follows.
  await ada.git("tag", "v3");
  await ada.git("push", "origin", "v3");
  await posted("tag v3");
  const late = await ada.call("POST", `${API}/releases`, { tag_name: "v3", name: "Brighter", draft: true });
  await ada.call("PATCH", `${API}/releases/${late.id}`, { draft: false });
  await posted("ada: release published");
  await ada.call("PATCH", `${API}/releases/${late.id}`, { body: "With a fuse." });

  await ada.call("POST", `${API}/hooks/${hook.id}/tests`);
  await until(() => relay.answers.some(({ ignored }) => ignored?.startsWith("This is a test")));
  // The room is in order, so whatever the earlier hooks gave comes before this.
  await grace.call("PATCH", `${API}/issues/1`, { state: "open" });
  ofIssue.push(...(await posted("grace: issue reopened")));

  expect(relay.answers.filter(({ status }) => status >= 300)).toEqual([]);
  const events = await causesIn(stage);
  expect(events).toHaveLength(seen);
  const idsOf = (list) => list.map(({ event_id }) => event_id);
  for (const [root, replies, about] of [
    [issue, ofIssue, `${site}/issues/1`],
    [pull, ofPull, `${site}/pulls/2`],
  ]) {
    expect(root.content["m.relates_to"]).toBeUndefined();
    expect(idsOf(events.filter(({ content }) => content[ORIGIN].about === about))).toEqual(idsOf([root, ...replies]));
    for (const { content } of replies)
      expect(content["m.relates_to"]).toMatchObject({ rel_type: "m.thread", event_id: root.event_id });
  }
});

test("from a request for review to the merge on a live Gitea, each of three people is rung exactly when concerned", async () => {
  const [stage, gitea] = await Promise.all([scene(), startGitea(["ada", "grace", "Linus", "robot"])]);
  const { bot, room } = stage;
  const [ada, grace, linus, robot] = gitea.accounts;
  const users = { ada: stage.reader };
  for (const name of ["grace", "linus"]) users[name] = await User.register(stage.homeserver, name);
  for (const user of [users.grace, users.linus, bot]) await user.join(room);
  const scopes = ["write:issue", "read:user"];
  const { sha1: token } = await robot.call("POST", "/users/robot/tokens", { name: "causeway", scopes });
  const events = ["pull_request", "comment", "review", "run", "review_request", "assignment", "status", "wiki"];
  const app = { kind: "git", events, notify: ["involved"], follow_ups: "card", api: { url: gitea.url, token } };
  const people = Object.fromEntries(Object.entries(users).map(([login, { id }]) => [id, [login]]));
  const bridge = await startListening(stage, { app }, { people: { [users.ada.id]: [] } });
  const warning = '"involved" has no effect: "people" lists no login.';
  expect((await bridge.cli(["check"])).output).toContain(warning);
  bridge.configure({ app }, { people });
  bridge.process.child.kill("SIGHUP");
  await bridge.logged("Reloaded the sources");
  expect((await bridge.cli(["check"])).output).not.toContain(warning);
  const relay = await relayTo(`${bridge.url}/git/app`);
  await ada.call("POST", "/user/repos", { name: "app", default_branch: "main" });
  for (const name of ["grace", "Linus", "robot"])
    await ada.call("PUT", `${API}/collaborators/${name}`, { permission: "write" });
  const config = { url: relay.url, content_type: "json", secret: SECRET };
  await ada.call("POST", `${API}/hooks`, { type: "gitea", active: true, events: [...HOOKS, "wiki"], config });

  const activities = async () =>
    (await stage.reader.events(room, bot)).filter(({ content }) => content[ORIGIN]?.activity);
  const posted = (summary) =>
    until(async () => (await activities()).find(({ content }) => summaryOf(content) === summary), 30_000);

  await ada.git("init", "--initial-branch=main");
  await ada.git("remote", "add", "origin", `${gitea.url}/ada/app.git`);
  await ada.commit("Add checks", ".gitea/workflows/checks.yml", WORKFLOW);
  await ada.git("push", "origin", "main");
  await ada.git("switch", "--create", "steady");
  await ada.commit("Steady the lamp", "lamp.txt");
  await ada.git("push", "origin", "steady");
  await until(async () => (await ada.call("GET", `${API}/actions/runs`)).total_count > 0, 30_000);
  await ada.call("POST", `${API}/pulls`, { head: "steady", base: "main", title: "A steady lamp" });
  const card = await posted("ada: pull_request opened");
  await ada.call("POST", `${API}/pulls/1/requested_reviewers`, { reviewers: ["grace"] });
  await posted("ada: review_request created");

  // This push cancels the workflow's first run, for which Gitea also sends a failed status.
  await linus.git("clone", "--branch", "steady", `${gitea.url}/ada/app.git`, ".");
  const tip = await linus.commit("Add a fuse", "fuse.txt");
  await linus.git("push", "origin", "steady");
  for (const summary of ["Linus: pull_request updated", "ada: run cancelled"]) await posted(summary);
  for (const state of ["pending", "failure"])
    await robot.call("POST", `${API}/statuses/${tip}`, { state, context: "ci/lamp", description: "The fuse blew" });
  await posted("robot: run failed");

  const command = { msgtype: "m.text", body: "!cause comment It needs a slower fuse.", ...inThreadOf(card) };
  await users.grace.call("PUT", `/rooms/${room}/send/m.room.message/${unique("t")}`, command);
  await until(async () => (await ada.call("GET", `${API}/issues/1/comments`)).length > 0, 30_000);
  await linus.call("POST", `${API}/issues/1/comments`, { body: "> @ada asked\n\n@Grace, which? @linus has `@ada`." });
  await posted("Linus: comment created");
  await grace.call("PATCH", `${API}/issues/1`, { assignees: ["Linus"] });
  await posted("grace: assignment created");
  await robot.call("POST", `${API}/statuses/${tip}`, { state: "success", context: "ci/lamp" });
  await posted("robot: run succeeded");
  await grace.call("POST", `${API}/pulls/1/reviews`, { event: "APPROVED" });
  await posted("grace: review approved");
  await until(async () => (await grace.call("GET", `${API}/pulls/1`)).mergeable);
  await linus.call("POST", `${API}/pulls/1/merge`, { Do: "merge" });
  await posted("Linus: pull_request merged");
  const page = await ada.call("POST", `${API}/wiki/new`, { title: "Set-up of a lamp", content_base64: btoa("On.") });
  const wiki = await posted("ada: wiki created");
  expect(wiki.content[RDF]).toMatchObject({ "@id": page.html_url, [DC]: { title: "Set-up of a lamp" } });

  expect(relay.answers.filter(({ status }) => status >= 300)).toEqual([]);
  const thread = (await activities()).slice(1, -1);
  expect(thread.map(({ content }) => content["m.relates_to"].event_id)).toEqual(Array(9).fill(card.event_id));
  const rung = {};
  for (const [name, user] of Object.entries(users)) {
    // A later message shows that the homeserver has judged all earlier ones.
    const { event_id } = await (name === "ada" ? users.grace : users.ada).say(room, "The end");
    const all = await until(async () => {
      const { notifications } = await user.call("GET", "/notifications?limit=100");
      return notifications.some(({ event }) => event.event_id === event_id) && notifications;
    });
    const sounds = ({ event, actions }) =>
      event.sender === bot.id && actions.some((each) => each.set_tweak === "sound");
    rung[name] = all
      .filter(sounds)
      .map(({ event }) => summaryOf(event.content))
      .reverse();
  }
  expect(rung).toEqual({
    ada: ["grace: review approved", "Linus: pull_request merged"],
    grace: ["ada: review_request created", "Linus: comment created"],
    linus: ["robot: run failed", "grace: assignment created"],
  });
});
