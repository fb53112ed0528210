import { expect, test } from "vitest";
import { inThreadOf, replyTo } from "../../support/chat.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { faultProxy } from "../../support/proxy.ts";
import { serve } from "../../support/scratch.ts";
import { until } from "../../support/until.ts";
import { scene, startBridge, startListening } from "../support/bridge.ts";
import { startGitea } from "../support/gitea.ts";
import { encrypted, startNio } from "../support/nio.ts";
import { startReplicas } from "../support/replicas.ts";
import { unique } from "../support/users.ts";

const API = "/repos/ada/app";

/** Ada's repository with one issue on a live Gitea. Causeway reaches its API through a proxy, as the account `bridge`. */
async function startTeam(stage, settings, start = startListening) {
  const gitea = await startGitea(["ada", "grace", "outsider", "bridge"]);
  const [ada, grace, , account] = gitea.accounts;
  const scopes = ["write:issue", "read:user"];
  const { sha1: token } = await account.call("POST", "/users/bridge/tokens", { name: "causeway", scopes });
  await ada.call("POST", "/user/repos", { name: "app", private: true, auto_init: true, default_branch: "main" });
  for (const name of ["grace", "bridge"])
    await ada.call("PUT", `${API}/collaborators/${name}`, { permission: "write" });
  const proxy = await faultProxy(gitea.url);
  await stage.bot.join(stage.room);
  const app = { kind: "git", events: "all", api: { url: `${proxy.url}/`, token }, link_numbers: true, ...settings };
  const bridge = await start(stage, { app }, { people: { [stage.reader.id]: ["ada@example.org", "Ada"] } });
  const config = { url: `${bridge.url}/git/app`, content_type: "json", secret: SECRET };
  const events = ["issues", "issue_comment", "pull_request"];
  await ada.call("POST", `${API}/hooks`, { type: "gitea", active: true, events, config });
  await ada.call("POST", `${API}/issues`, { title: "The lamp flickers" });
  const [opened] = await until(async () => {
    const posted = await stage.reader.events(stage.room, stage.bot);
    return posted.length > 0 && posted;
  }, 30_000);
  const comments = async (number = 1) =>
    (await ada.call("GET", `${API}/issues/${number}/comments`)).map(({ body }) => body);
  return { site: `${gitea.url}/ada/app`, ada, grace, token, proxy, bridge, opened, comments };
}

test("people comment, assign, close and open issues on a live Gitea, and a crash posts no comment twice", async () => {
  const stage = await scene();
  const { reader, bot, room } = stage;
  const { site, ada, grace, token, proxy, bridge, opened, comments } = await startTeam(stage, { follow_ups: "thread" });
  const contents = async (isWanted) =>
    (await reader.events(room, bot)).filter(({ content }) => isWanted(content[ORIGIN]));
  const replies = () => contents(({ source }) => source === "effect:commands");
  const type = (body, more = {}) =>
    reader.call("PUT", `/rooms/${room}/send/m.room.message/${unique("t")}`, { msgtype: "m.text", body, ...more });
  let seen = 0;
  const nextReply = async () =>
    (await until(async () => (await replies())[seen], 30_000).finally(() => seen++)).content.body;
  const ask = async (body, more = inThreadOf(opened)) => type(body, more).then(nextReply);

  expect(await ask("!cause comment It is the **cable**.\n\n- one\n- two")).toMatch(
    `Your comment is on ada/app#1 (${site}/issues/1#issuecomment-`,
  );
  const [comment] = await comments();
  expect(comment.replace(/<!--.*-->/, "")).toBe(
    `From \`${reader.id}\` in Matrix \n\nIt is the **cable**.\n\n- one\n- two`,
  );
  await grace.call("POST", `${API}/issues/1/comments`, { body: comment });

  expect(await ask("!cause assign me")).toBe(`Ada is assigned to ada/app#1 (${site}/issues/1).`);
  expect((await ask("!cause assign @grace, nobody and outsider")).split("\n")).toEqual([
    `grace is assigned to ada/app#1 (${site}/issues/1).`,
    expect.stringMatching(
      /^nobody was not assigned\. The forge gave no reason\. Check the login.* Assigned: ada, grace\.$/,
    ),
    expect.stringMatching(/^outsider was not assigned\. The forge gave no reason/),
  ]);
  expect(await ask("!cause close", replyTo(opened))).toBe(`ada/app#1 (${site}/issues/1) is closed.`);
  expect(await ada.call("GET", `${API}/issues/1`)).toMatchObject({
    state: "closed",
    assignees: [{ login: "ada" }, { login: "grace" }],
  });
  expect(await ask("!cause reopen")).toBe(`ada/app#1 (${site}/issues/1) is open.`);
  expect(await ask("!cause issue App Buy a cable\nTwo metres.", {})).toBe(`Opened ada/app#2 (${site}/issues/2).`);
  expect(await ada.call("GET", `${API}/issues/2`)).toMatchObject({
    title: "Buy a cable",
    body: expect.stringMatching(/\n\nTwo metres\.$/),
  });
  expect(await ask("Is #2 or #99 the same thing?", {})).toBe(`ada/app#2: Buy a cable (${site}/issues/2) · open`);

  await ada.call("POST", `${API}/contents/lamp.txt`, { content: btoa("on"), new_branch: "lamp" });
  await ada.call("POST", `${API}/pulls`, { title: "Add a lamp", head: "lamp", base: "main" });
  const pull = await until(
    async () => (await contents(({ activity }) => activity?.kind === "pull_request"))[0],
    30_000,
  );
  // Gitea takes the comment and its answer is lost. Causeway is then killed as it looks for the comment.
  proxy.fault = ({ method }) => (method === "POST" ? "drop-reply" : new Promise(() => {}));
  await type("!cause comment Sent as it crashed.", inThreadOf(pull));
  await until(async () => (await comments(3)).length > 0);
  await bridge.kill();
  proxy.fault = () => undefined;
  await bridge.start();
  expect(await nextReply()).toMatch(`Your comment is on ada/app#3 (${site}/pulls/3#issuecomment-`);
  expect(await comments(3)).toHaveLength(1);
  expect(await ask("!cause close", inThreadOf(pull))).toBe(`ada/app#3 (${site}/pulls/3) is closed.`);

  await until(
    async () => (await contents(({ activity }) => activity?.number === 3 && activity.action === "closed"))[0],
    30_000,
  );
  const told = await contents(({ activity }) => activity?.kind === "comment");
  expect(told.map(({ content }) => content[ORIGIN].activity.actor)).toEqual(["grace"]);
  const { output } = await bridge.cli(["check"]);
  expect(output).toContain("acts as bridge on Gitea or Forgejo");
  expect(JSON.stringify([output, bridge.process.output, await reader.events(room, bot)])).not.toContain(token);
});

/** Two replicas on PostgreSQL. Gives the one that doesn't lead, so the webhooks go there. */
async function startStandby(...args) {
  const { leader, other } = await startReplicas(...args);
  const first = await leader();
  await first.logged("Following the rooms");
  return other(first);
}

test("a command in an encrypted room finds its card's issue, and the comment's webhook at another replica is no echo", async () => {
  const stage = await scene(encrypted());
  const [nio, otherRoom] = [await startNio(stage.reader), await stage.reader.createRoom({})];
  const settings = { follow_ups: "card", rooms: [stage.room, otherRoom] };
  const { grace, opened, comments } = await startTeam(stage, settings, startStandby);
  expect(opened.type).toBe("m.room.encrypted");
  await nio.call("say", stage.room, "!cause comment Said in private.", inThreadOf(opened));
  expect((await stage.reader.read(otherRoom, stage.bot, 2, 30_000))[1].body).toContain("Said in private.");
  expect(await comments()).toEqual([expect.stringMatching(/\n\nSaid in private\.$/)]);
  await grace.call("POST", `${API}/issues/1/comments`, { body: "Heard." });
  const inThread = (words) => ({
    body: expect.stringContaining(words),
    "m.relates_to": { rel_type: "m.thread", event_id: opened.event_id },
  });
  expect((await nio.read(stage, 3)).slice(1)).toMatchObject([
    inThread("Your comment is on ada/app#1"),
    inThread("Heard."),
  ]);
});

test("check only warns where a git source finds a monitor at the default api, and fails where that api is its own", async () => {
  const monitor = await serve((_request, response) => response.writeHead(404).end("404 page not found"));
  const api = { url: monitor.url, token: "the-monitor's-token" };
  const bridge = await startBridge(await scene(), { app: { kind: "git" } }, { defaults: { api } }, { start: false });
  expect(await bridge.cli(["check"])).toMatchObject({
    code: 0,
    output: expect.stringContaining("! Source app: defaults.api names no forge."),
  });
  bridge.configure({ app: { kind: "git", api } });
  expect(await bridge.cli(["check"])).toMatchObject({
    code: 1,
    output: expect.stringContaining("✗ Source app: api.url has no API"),
  });
});
