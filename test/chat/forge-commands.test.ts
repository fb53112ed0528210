import { expect, test } from "vitest";
import { ADA, ADMIN, inThreadOf, OTHER_ROOM, replyTo, STRANGER } from "../support/chat.ts";
import { ORIGIN } from "../support/constants.ts";
import { cloud, delivery, github, gitlab, pull, pullHook, time } from "../support/forge-activity.ts";
import { FORGE_TOKEN, quickActionsIn, startGithub, startGitlab } from "../support/forge-apis.ts";
import { GRACE, openedIn, SITE, startForgeChat } from "../support/forge-chat.ts";
import { commit, push } from "../support/pushes.ts";
import { serve } from "../support/scratch.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const LINK = `acme/app#7 (${SITE}/acme/app/issues/7)`;
const isPost = ({ method }) => method === "POST";
const withoutMark = (text) => text.replace(/ <!--.*-->/, "");

/** Pull request 7 on GitHub, with its message in the room. `inThread` types a command under that message. */
async function startWithPull(settings = {}, others = {}, root = undefined) {
  const forge = await startGithub(root);
  const thing = forge.add("acme/app#7");
  const chat = await startForgeChat(forge, settings, others);
  const [opened] = await chat.hook(pullHook("opened"));
  const inThread = (command, sender = ADA) => chat.ask(sender, command, inThreadOf(opened));
  return { ...chat, forge, thing, opened, inThread };
}

const commentHook = ({ id, text }, login = "bridge") =>
  github("issue_comment", "created", {
    sender: { login },
    issue: { ...pull(), pull_request: {} },
    comment: { id, body: text, html_url: `${SITE}/acme/app/pull/7#issuecomment-${id}` },
  });

test.each(["/api/v3", ""])(
  "people comment, close, reopen, assign and open issues on a GitHub whose API is at '%s'",
  async (root) => {
    const { forge, thing, inThread, ask } = await startWithPull({}, {}, root);
    expect(await inThread("Comment It **works**.\r\n\r\n  - indented\r\n/merge")).toEqual([
      `Your comment is on acme/app#7 (${SITE}/acme/app/issues/7#issuecomment-1).`,
    ]);
    expect(withoutMark(forge.comments[0].text)).toBe(
      `From \`${ADA}\` in Matrix\n\nIt **works**.\n\n  - indented\n/merge`,
    );
    expect([await inThread("close"), thing.state]).toEqual([[`${LINK} is closed.`], "closed"]);
    expect([await inThread("reopen"), thing.state]).toEqual([[`${LINK} is open.`], "open"]);
    expect([await inThread("assign me"), await inThread("assign to @grace.")]).toEqual([
      [`Ada is assigned to ${LINK}.`],
      [`grace is assigned to ${LINK}.`],
    ]);
    expect(await inThread("assign outsider")).toEqual([
      expect.stringMatching(/^outsider was not assigned\. .* Assigned: ada, grace\.$/),
    ]);
    expect(await ask(ADMIN, "issue Acme/App “The lamp flickers”\n\nOnly at night.")).toEqual([
      `Opened acme/app#101 (${SITE}/acme/app/issues/101).`,
    ]);
    const { title, text } = forge.things["acme/app#101"];
    expect([title, withoutMark(text)]).toEqual(["The lamp flickers", `From \`${ADMIN}\` in Matrix\n\nOnly at night.`]);
    thing.state = "merged";
    expect([await inThread("close"), await inThread("reopen")]).toEqual([
      [`${LINK} is merged, so Causeway can't close it.`],
      [`${LINK} is merged, so Causeway can't reopen it.`],
    ]);
  },
);

test("GitLab's issues and merge requests are told apart in a nested group under a sub-path, and get no quick action", async () => {
  const forge = await startGitlab({ root: "/lab/api/v4", mostAssignees: 1 });
  const [issue, request] = [forge.add("acme/tools/app#7"), forge.add("acme/tools/app!7")];
  const { hook, ask } = await startForgeChat(forge, { api: { url: `${forge.url}/lab/`, token: FORGE_TOKEN } });
  const project = { path_with_namespace: "acme/tools/app", web_url: `${SITE}/lab/acme/tools/app` };
  const [[ofIssue], [ofRequest], [ofNote]] = [
    await hook(gitlab("issue", { action: "open" }, { project })),
    await hook(gitlab("merge_request", { action: "open" }, { project })),
    await hook(gitlab("note", { id: 5, note: "Hm." }, { project, issue: { iid: 7 } })),
  ];
  expect(await ask(ADA, "comment /merge\r/close\n /ASSIGN @ada\n/etc/hosts", inThreadOf(ofRequest))).toEqual([
    `Your comment is on acme/tools/app!7 (${project.web_url}/-/merge_requests/7#note_1).`,
  ]);
  expect(forge.comments).toMatchObject([
    { on: "acme/tools/app!7", text: expect.stringContaining("\n\n\\/merge\n\\/close\n \\/ASSIGN @ada\n/etc/hosts") },
  ]);
  await ask(ADA, "close", replyTo(ofNote));
  expect([issue.state, request.state]).toEqual(["closed", "open"]);
  await ask(ADA, "reopen", inThreadOf(ofIssue));
  await ask(ADA, "close", inThreadOf(ofRequest));
  expect([issue.state, request.state]).toEqual(["open", "closed"]);
  expect((await ask(ADA, "assign grace ada nobody", inThreadOf(ofIssue)))[0].split("\n")).toEqual([
    expect.stringMatching(/^grace is assigned to acme\/tools\/app#7 /),
    expect.stringMatching(/^ada was not assigned\. .* Assigned: grace\.$/),
    'nobody was not assigned. GitLab has no user "nobody".',
  ]);
  expect(await ask(ADA, "issue tools/app /close it\n/merge")).toEqual([
    expect.stringMatching(/^Opened acme\/tools\/app#102 /),
  ]);
  const { title, text } = forge.things["acme/tools/app#102"];
  expect([title, text.endsWith("/merge"), quickActionsIn(text)]).toEqual(["\\/close it", true, []]);
});

test("commands reach a GitLab project that was renamed after it posted", async () => {
  const forge = await startGitlab({ renamed: { from: "acme/app", to: "acme/shop" } });
  const issue = forge.add("acme/shop#7");
  const { hook, ask } = await startForgeChat(forge);
  const [opened] = await hook(gitlab("issue", { action: "open" }));
  for (const command of ["comment Hi", "close", "assign ada", "issue app Hi"])
    await ask(ADA, command, inThreadOf(opened));
  expect([issue, forge.comments, Object.keys(forge.things)]).toMatchObject([
    { state: "closed", assignees: ["ada"] },
    [{ on: "acme/shop#7" }],
    ["acme/shop#7", "acme/shop#101"],
  ]);
});

test("assign takes a Matrix user, also as a pill, and tries each of that user's logins", async () => {
  const { thing, inThread, ask, opened } = await startWithPull();
  const pill = {
    ...inThreadOf(opened),
    formatted_body: `!cause assign <a href="https://matrix.to/#/${GRACE}">Grace H</a>`,
  };
  expect(await ask(ADA, "assign Grace H", pill)).toEqual([`grace is assigned to ${LINK}.`]);
  for (const [words, sender] of [
    ["@nologin:people.org ada", ADA],
    ["me", ADMIN],
  ])
    expect(await inThread(`assign ${words}`, sender)).toEqual([expect.stringContaining('"people" gives no login for')]);
  expect(thing.assignees).toEqual(["grace"]);
});

test("only admins and people may act on the forge, and only their help lists it", async () => {
  const { forge, inThread, ask } = await startWithPull();
  const member = "@member:example.org";
  for (const command of ["comment Hi", "close", "reopen", "assign ada", "issue app Hi"])
    expect(await inThread(command, member)).toEqual([
      expect.stringMatching(/^Only Causeway's admins and the users in its setting "people"/),
    ]);
  expect(await inThread("close", STRANGER)).toEqual([expect.stringMatching(/^Only Causeway's admins/)]);
  expect(forge.requests).toEqual([]);
  const isListed = async (sender) => (await ask(sender, "help"))[0].includes("!cause comment");
  expect([await isListed(member), await isListed(GRACE), await isListed(ADMIN)]).toEqual([false, true, true]);
});

test.each(["post", "thread", "edit", "card"])(
  "with follow_ups: %s, a reply to any message about a pull request is enough",
  async (follow_ups) => {
    const { forge, hook, ask, opened } = await startWithPull({ follow_ups });
    const events = [opened, ...(await hook(pullHook("closed")))];
    for (const event of events) await ask(ADA, "comment Hi", replyTo(event));
    const quoted = { ...replyTo(opened), body: "> <@causeway:stand.in> opened\n\n!cause comment Hi" };
    await ask(ADA, "", quoted);
    expect(forge.comments.map(({ on, text }) => [on, text.split("\n\n")[1]])).toEqual(
      [...events, quoted].map(() => ["acme/app#7", "Hi"]),
    );
  },
);

test("a command acts on nothing but what the bot itself has posted for a source with api", async () => {
  const { forge, server, hook, ask, type, news, opened } = await startWithPull(
    {},
    { plain: { kind: "git", events: "all" } },
  );
  const copy = type(STRANGER, opened.content.body, opened.content);
  const [ofPlain] = await hook(pullHook("opened"), "plain");
  const disguised = server.homeserver.addEvent(ROOM, server.homeserver.userId, "m.room.message", {
    body: "From another source",
    [ORIGIN]: { id: "a", source: "ops", received_at: 1 },
    "causeway.earlier": [opened.content],
  });
  await news();
  const [ofPush] = await hook(["github", "push", push([commit("a")])]);
  for (const more of [{}, ...[copy, ofPlain, disguised, ofPush, { event_id: "$unknown" }].map(replyTo)])
    expect(await ask(ADA, "close", more)).toEqual([expect.stringMatching(/^Type that command in the thread/)]);
  expect(await ask(ADA, "close", replyTo(opened), OTHER_ROOM)).toEqual([
    expect.stringMatching(/^No git source of this room has the setting "api"/),
  ]);
  expect(forge.requests).toEqual([]);
});

test.each([{ bundle: true }, { digest: "* * * * * *" }])(
  "with %j, a message about several pull requests is ambiguous",
  async (settings) => {
    const { forge, server, ask, news } = await startWithPull({ follow_ups: "post", ...settings });
    await ask(ADMIN, "mute app 1h");
    for (const number of [8, 9]) await server.request("POST", "/git/app", ...delivery(openedIn("acme/app", number)));
    await ask(ADMIN, "unmute app");
    const bundle = await until(() => server.homeserver.events.find(({ content }) => content["causeway.earlier"]));
    await news();
    expect(await ask(ADA, "close", replyTo(bundle))).toEqual([expect.stringMatching(/^That message is about several/)]);
    expect(forge.requests).toEqual([]);
  },
);

test("an issue is opened only in a repository that has posted to this very room", async () => {
  const routes = [{ repositories: "secret/*", rooms: [OTHER_ROOM] }];
  const { forge, hook, ask } = await startWithPull({ routes, match: { repository: "!acme/left-out" } });
  for (const name of ["secret/plans", "acme/left-out", "other/app"]) await hook(openedIn(name));
  for (const name of ["secret/plans", "left-out", "acme/new", "pp", "../../user"])
    expect(await ask(ADA, `issue ${name} Hi`)).toEqual([
      `No repository named "${name}" has posted to this room. These have: acme/app, other/app.`,
    ]);
  expect(await ask(ADA, "issue app Hi")).toEqual(['"app" could be acme/app, other/app. Name it in full.']);
  expect(await ask(ADA, `issue acme/app ${"x".repeat(256)}`)).toEqual([
    expect.stringContaining("up to 255 characters"),
  ]);
  expect(forge.requests).toEqual([]);
  expect(await ask(ADA, `issue ${SITE}/secret/plans/ Hi`, {}, OTHER_ROOM)).toEqual([
    expect.stringMatching(/^Opened secret\/plans#/),
  ]);
});

test("a repository counts if it posted before the source had api, and after its messages are forgotten", async () => {
  const { forge, server, hook, ask, opened } = await startWithPull({ api: undefined });
  expect((await ask(ADA, "help"))[0]).not.toContain("!cause comment");
  server.config.sources.app.api = { url: forge.url, token: FORGE_TOKEN };
  await server.restart();
  expect(await ask(ADA, "issue app Hi")).toEqual([expect.stringMatching(/^Opened acme\/app#/)]);
  expect(await ask(ADA, "close", inThreadOf(opened))).toEqual([`${LINK} is closed.`]);
  await hook(openedIn("acme/site"));
  await server.services.store.write(({ sql }) => sql.run("DELETE FROM messages"));
  expect(await ask(ADA, "issue site Hi")).toEqual([expect.stringMatching(/^Opened acme\/site#/)]);
});

test("a repository on another forge is not mistaken for the one of the same name", async () => {
  const { forge, hook, ask, inThread } = await startWithPull();
  await hook(openedIn("acme/app", 7, forge.url));
  expect(await inThread("close")).toEqual(["That repository is not on the forge that api.url names."]);
  const links = { html: { href: `${forge.url}/acme/old` } };
  const [ofBitbucket] = await hook(
    cloud("pullrequest:created", { repository: { full_name: "acme/old", links }, pullrequest: { id: 7, title: "A" } }),
  );
  expect(await ask(ADA, "close", replyTo(ofBitbucket))).toEqual([
    expect.stringMatching(/^That repository is on Bitbucket/),
  ]);
  const [ofBadName] = await hook(
    github("pull_request", "opened", {
      ...openedIn("a/b", 7, forge.url)[2],
      repository: { full_name: "../..", html_url: `${forge.url}/a/b` },
    }),
  );
  expect(await ask(ADA, "close", replyTo(ofBadName))).toEqual(['"../.." is not the name of a repository.']);
  expect(forge.requests.map(({ path }) => path)).toEqual(["/api/v3/user"]);
});

test("a comment's webhook reaches only the other rooms, even if it comes before the API's answer", async () => {
  const { forge, server, inThread } = await startWithPull({ rooms: [ROOM, OTHER_ROOM] });
  forge.fault = async (request) => {
    if (isPost(request))
      await server.request("POST", "/git/app", ...delivery(commentHook({ id: 1, text: request.body.body })));
  };
  await inThread("comment Looks good.");
  const withComment = async (room) => (await server.bodies(room)).filter((body) => body.includes("Looks good."));
  expect([await withComment(ROOM), await withComment(OTHER_ROOM)]).toEqual([[], [expect.stringContaining(ADA)]]);
  expect((await withComment(OTHER_ROOM))[0]).not.toContain("<!--");
});

test("a second source that posts the repository to the room doesn't echo a comment either", async () => {
  const { forge, hook, inThread } = await startWithPull({}, { plain: { kind: "git", events: "all" } });
  await inThread("comment Looks good.");
  const echo = commentHook(forge.comments[0]);
  expect([await hook(echo, "plain"), await hook(echo)]).toEqual([[], []]);
  expect(await hook(commentHook({ id: 2, text: "Thanks." }, "grace"), "plain")).toHaveLength(1);
});

test("an issue from the room rings those whom it mentions, but not who typed it", async () => {
  const { forge, hook, ask } = await startWithPull({ notify: "involved" });
  await ask(ADA, "issue app Buy a cable\n@ada or @grace");
  const issue = pull({ number: 101, html_url: `${SITE}/acme/app/issues/101`, body: forge.things["acme/app#101"].text });
  expect(await hook(github("issues", "opened", { sender: { login: "bridge" }, issue }))).toMatchObject([
    { content: { "m.mentions": { user_ids: [GRACE] } } },
  ]);
});

test("the token doesn't reach the room from a comment, a title or a commit", async () => {
  const { hook } = await startWithPull();
  for (const each of [
    commentHook({ id: 1, text: `Use [this](${SITE}/?token=${FORGE_TOKEN}) or \`${FORGE_TOKEN}\`.` }, "grace"),
    github("pull_request", "closed", { pull_request: pull({ title: `Drop ${FORGE_TOKEN}` }) }),
    ["github", "push", push([commit("a", { message: `Try ${FORGE_TOKEN}` })])],
  ]) {
    const posted = JSON.stringify(await hook(each));
    expect([posted.includes("[hidden]"), posted.includes(FORGE_TOKEN)]).toEqual([true, false]);
  }
});

test("nobody hides a comment by copying the mark of Causeway's", async () => {
  const { forge, hook, inThread } = await startWithPull();
  await inThread("comment Looks good.");
  const [{ text }] = forge.comments;
  const count = async (comment, login?) => (await hook(commentHook(comment, login))).length;
  expect([
    await count({ id: 2, text: text.replace("Looks good.", "Hidden?") }),
    await count({ id: 3, text }, "mallory"),
    await count({ id: 1, text: `${text.replaceAll("\n", "\r\n")}\n` }),
    await count({ id: 4, text }),
  ]).toEqual([1, 1, 0, 1]);
});

test.each([
  ["comment Once.", undefined],
  ["issue app Once", undefined],
  ["close", undefined],
  ["comment Refused.", [429, {}]],
])("after a crash, '%s' is not sent again", async (command, answer) => {
  const { forge, type, news, opened, handleAgain } = await startWithPull();
  const isChange = ({ method }) => method !== "GET";
  forge.fault = (request) => (isChange(request) ? answer : undefined);
  const event = type(ADA, `!cause ${command}`, inThreadOf(opened));
  expect(await news()).toMatchObject([{ content: { [ORIGIN]: { source: "effect:commands" } } }]);
  await handleAgain(event, "forge commands");
  expect([await news(), forge.requests.filter(isChange).length]).toEqual([[], 1]);
});

test("a stop in the middle of a call leaves the command to the next start, which says that its fate is unknown", async () => {
  const { forge, server, type, said, opened } = await startWithPull();
  forge.fault = (request) => (isPost(request) ? new Promise(() => {}) : undefined);
  type(ADA, "!cause comment Once.", inThreadOf(opened));
  await until(() => forge.requests.some(isPost));
  await server.restart();
  expect([await said(), forge.requests.filter(isPost).length]).toEqual([
    [expect.stringMatching(/^Causeway was interrupted .* Look on the forge/)],
    1,
  ]);
});

test.each([
  ["GitHub", startGithub, pullHook("opened")],
  ["GitLab", startGitlab, gitlab("issue", { action: "open" })],
])("where %s's answer is lost, the text is looked for and not sent again", async (_name, start, opening) => {
  const forge = await start();
  forge.add("acme/app#7");
  const { hook, ask } = await startForgeChat(forge);
  const [opened] = await hook(opening);
  const replies = [];
  for (const fault of ["drop-reply", "cut", [502, "<h1>Bad Gateway</h1>"]]) {
    forge.fault = (request) => (isPost(request) ? fault : undefined);
    for (const command of ["comment Same.", "issue app Same"])
      replies.push(...(await ask(ADA, command, inThreadOf(opened))));
  }
  const unknown = expect.stringMatching(/Your text may not have arrived\./);
  expect(replies).toEqual([
    expect.stringMatching(/^Your comment is on/),
    expect.stringMatching(/^Opened acme\/app#101/),
    unknown,
    unknown,
    unknown,
    unknown,
  ]);
  expect([forge.requests.filter(isPost).length, forge.comments.length]).toEqual([6, 1]);
});

test("a forge that doesn't answer delays no other command", async () => {
  const { forge, server, type, report, states, opened } = await startWithPull();
  await report("ops", ["DiskFull"]);
  const answer = {};
  forge.fault = () => new Promise((resolve) => Object.assign(answer, { resolve }));
  type(ADA, "!cause close", inThreadOf(opened));
  await until(() => forge.requests.length > 0);
  type(ADA, "!cause ack");
  await until(async () => (await states()).DiskFull === "acknowledged");
  expect((await server.bodies()).join()).not.toContain("forge");
  forge.fault = () => undefined;
  answer.resolve();
});

test("refusals and rate limits are said in plain words, and never with the token", async () => {
  const { forge, server, inThread } = await startWithPull();
  await inThread("close");
  const spent = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(Math.round(Date.now() / 1000) + 1800) };
  for (const [answer, words] of [
    [
      [422, { message: "Validation Failed", errors: [{ resource: "Issue", field: "state", code: "invalid" }] }],
      /^The forge refused that \(422\)\. It says: Validation Failed: state invalid\.$/,
    ],
    [
      [401, { message: `Bad token ${FORGE_TOKEN}` }],
      /^The forge doesn't accept Causeway's token .* It says: Bad token \[hidden\]\.$/,
    ],
    [
      [403, { message: "Resource not accessible by personal access token" }],
      /^The forge doesn't allow .* not accessible by/,
    ],
    [[403, { error: "insufficient_scope", error_description: "Higher privileges." }], /It says: Higher privileges\.$/],
    [[400, { message: { note: ["is too long"] } }], /^The forge refused that \(400\)\. It says: note : is too long\.$/],
    [[404, "<html>"], /^The forge doesn't have that, or doesn't show it/],
    [
      [403, { message: "API rate limit exceeded" }, spent],
      /^The forge's rate limit is reached\. Try again in (?:29|30) min\.$/,
    ],
    [
      [403, { message: "You have exceeded a secondary rate limit." }],
      /rate limit is reached\. Try again in a minute\.$/,
    ],
    [[429, "Retry later", { "retry-after": "45" }], /rate limit is reached\. Try again in 45 s\.$/],
    [[200, "<html>Log in</html>"], /^The answer is not that of a forge's API\./],
    [[201, { html_url: `${SITE}/?${FORGE_TOKEN}` }], /^Your comment is on/],
  ]) {
    forge.fault = () => answer;
    expect(await inThread("comment Hi")).toEqual([expect.stringMatching(words)]);
  }
  expect(JSON.stringify([server.homeserver.events, server.logged])).not.toContain(FORGE_TOKEN);
});

test("the token follows a redirect only within the API, and goes to no address from a payload", async () => {
  const elsewhere = await serve((_request, response) => response.end("{}"));
  const { forge, hook, ask } = await startWithPull();
  const [opened] = await hook(openedIn("acme/old", 7, elsewhere.url));
  const movedTo =
    (location) =>
    ({ path }) =>
      path.includes("/old/") ? [307, {}, { location }] : undefined;
  const path = "/repos/acme/app/issues/7/comments";
  for (const location of [`${elsewhere.url}/api/v3${path}`, `/other${path}`, `/api/v3/..${path}`, "/api/v3/old/"]) {
    forge.fault = movedTo(location);
    expect(await ask(ADA, "comment Hi", replyTo(opened))).toEqual([
      expect.stringMatching(/^The forge answered 307, a redirect/),
    ]);
  }
  forge.fault = movedTo(`/api/v3${path}`);
  await ask(ADA, "comment Hi", replyTo(opened));
  expect([
    forge.comments.length,
    elsewhere.connections,
    forge.requests.filter((each) => !each.path.startsWith("/api/v3/")),
  ]).toEqual([1, 0, []]);
});

const rungBy = (events) => events.flatMap(({ content }) => content["m.mentions"]?.user_ids ?? []);

test.each(["thread", "card"])(
  "with follow_ups: %s, a mention in a comment from the room rings without repeating the comment",
  async (follow_ups) => {
    const { forge, hook, inThread, opened } = await startWithPull({
      notify: ["involved"],
      follow_ups,
      rooms: [ROOM, OTHER_ROOM],
    });
    await inThread("comment @grace and @ada, have a look.");
    const posted = await hook(commentHook(forge.comments[0]));
    const [here, there] = [ROOM, OTHER_ROOM].map((room) => posted.filter(({ room_id }) => room_id === room));
    expect([rungBy(here), rungBy(there)]).toEqual([[GRACE], [GRACE]]);
    expect(here).toMatchObject([
      {
        content: {
          body: expect.stringContaining(`${ADA} mentions you in this comment`),
          "m.relates_to": { event_id: opened.event_id },
        },
      },
    ]);
    expect([here, there].map((events) => JSON.stringify(events).includes("have a look"))).toEqual([false, true]);
    await inThread("comment Only @ada.");
    expect((await hook(commentHook(forge.comments[1]))).map(({ room_id }) => room_id)).toEqual([OTHER_ROOM]);
  },
);

test("a template doesn't reword the line that rings for a comment from the room", async () => {
  const { forge, hook, inThread } = await startWithPull({
    notify: "involved",
    template: "{{ origin.activity.actor }}",
  });
  await inThread("comment @grace, have a look.");
  expect(await hook(commentHook(forge.comments[0]))).toMatchObject([
    { content: { body: expect.stringContaining("mentions you"), "m.mentions": { user_ids: [GRACE] } } },
  ]);
});

test("assigning from the room rings the assignee, unless that is who typed it", async () => {
  const { hook, inThread } = await startWithPull({ notify: ["involved"] });
  const assigned = (login, second) =>
    hook(pullHook("assigned", { updated_at: time(second) }, { assignee: { login }, sender: { login: "bridge" } }));
  await inThread("assign me grace");
  expect(
    [await assigned("ada", 1), await assigned("grace", 2)].map((events) => [events.length, rungBy(events)]),
  ).toEqual([
    [1, []],
    [1, [GRACE]],
  ]);
});
