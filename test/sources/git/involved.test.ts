import { expect, onTestFinished, test, vi } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { ORIGIN } from "../../support/constants.ts";
import {
  azure,
  azurePull,
  delivery,
  gitea,
  github,
  gitlab,
  pull,
  pullHook,
  runHook,
} from "../../support/forge-activity.ts";
import { asked, azureReviewers, by, comment, deployed, pushed, status } from "../../support/forge-team.ts";
import { commit, sha } from "../../support/pushes.ts";
import { ROOM, startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";

const [ADA, GRACE, BOB] = ["ada", "grace", "bob"].map((name) => `@${name}:example.org`);
const people = {
  [ADA]: ["ada", "ada-work", "Ada@Example.org"],
  [GRACE]: ["@Grace", "grace@example.org"],
  [BOB]: "bob",
};

async function team(settings = {}, more = {}) {
  const app = { kind: "git", events: "all", notify: "involved", ...settings };
  const server = await startServer({ app }, { people, ...more });
  const send = async (...hooks) => {
    for (const hook of hooks)
      expect((await server.request("POST", "/git/app", ...delivery(hook))).status).toBeLessThan(300);
  };
  return Object.assign(server, { send });
}

/** Whom a message rings, by their first names, or a dash. */
function rungBy({ msgtype, "m.mentions": { user_ids = [], room } }) {
  const rung = [...user_ids.map((id) => /\w+/.exec(id)[0]), ...(room ? ["room"] : [])];
  expect(msgtype).toBe(rung.length > 0 ? "m.text" : "m.notice");
  return rung.join("+") || "-";
}

const rings = async (server, room?) => (await server.room(room)).map(rungBy).join(" ");

const ofAda = { user: { login: "ada" } };
const review = (login, id, state, body = null) =>
  github("pull_request_review", "submitted", { pull_request: pull(ofAda), review: { id, state, body }, ...by(login) });
const lineComment = (id, reviewId, body) =>
  github("pull_request_review_comment", "created", {
    pull_request: pull(ofAda),
    comment: { id, pull_request_review_id: reviewId, body },
    ...by("grace"),
  });
const merge = (login, more = ofAda) => pullHook("closed", { merged: true, ...more }, by(login));
const failed = (number, starter, more = {}) =>
  runHook(number, "failure", { triggering_actor: { login: starter }, ...more });
const onGitlab = (action, username, id) =>
  gitlab("merge_request", { action, author_id: 1 }, { user: { id, username } });
const RUNS = { events: "run, status" };

test.each([
  ["a reviewer is rung, in any letter case, and a stranger is not", [asked("GRACE"), asked("eve")], "grace -"],
  [
    "an assignee is rung, unless they took it on",
    ["bob", "ada"].map((login) => pullHook("assigned", {}, { assignee: { login } })),
    "bob -",
  ],
  ["the author is rung by a review and a merge", [review("grace", 1, "approved"), merge("bob")], "ada ada"],
  ["the actor is not rung under another login", [review("ada-work", 1, "commented", "@ada"), merge("ADA-WORK")], "- -"],
  [
    "nothing else rings the author",
    [pullHook("opened", ofAda, by("bob")), pullHook("closed", ofAda, by("bob")), comment("bob", 1, "Why?")],
    "- - -",
  ],
  [
    "a mention rings from a comment, a review and a description, but not from release notes",
    [
      comment("ada", 1, `${"Long. ".repeat(2000)} @grace @Bob @ada @eve @room`),
      review("grace", 1, "approved", "@bob @ada"),
      pullHook("opened", { body: "@bob, not `@grace`" }),
      github("release", "published", { release: { tag_name: "v1", body: "Thanks, @bob" } }),
    ],
    "grace+bob ada+bob bob -",
  ],
  [
    "a review rings its author and those whom its comments mention, whichever hook is first",
    [
      review("grace", 1, "commented"),
      lineComment(1, 1, "Hm"),
      lineComment(2, 1, "@bob?"),
      lineComment(3, 2, "Hm"),
      review("grace", 2, "commented"),
    ],
    "ada bob ada",
  ],
  [
    "a display name is no login",
    [gitea("pull_request_approved", "reviewed", { pull_request: pull({ user: { login: "eve", full_name: "bob" } }) })],
    "-",
  ],
  [
    "a failed status rings the pusher, though pushes are not posted and another wrote the commit",
    [pushed("grace", 1), status(1, "failure", { commit: { author: { login: "ada" } } }), status(1, "success")],
    "grace -",
    RUNS,
  ],
  [
    "the pusher is rung where the CI uses their own account",
    [pushed("grace", 1), status(1, "failure", by("grace"))],
    "grace",
    RUNS,
  ],
  ["the CI's account is not taken for the pusher", [status(1, "failure", by("bob"))], "-", RUNS],
  [
    "each commit of a push has its pusher, who stays when another merges it",
    [
      pushed("bob", 2, "lamp", { commits: [commit(1), commit(2)] }),
      pushed("grace", 3, "main", { commits: [commit(1), commit(2), commit(3)] }),
      ...[1, 3].map((number) => status(number, "failure")),
    ],
    "bob grace",
    RUNS,
  ],
  [
    "of an unknown push, the commit's address tells",
    [status(1, "failure", { commit: { commit: { author: { email: "ada@example.ORG" } } } })],
    "ada",
    RUNS,
  ],
  [
    "a fork's pusher is known from the pull request",
    [pullHook("synchronize", {}, by("bob")), status(1, "failure")],
    "bob",
    RUNS,
  ],
  [
    "a failed workflow rings its pusher, and not whoever ran it again",
    [failed(1, "grace"), failed(2, "bob", { actor: { login: "grace" } }), pushed("bob", 3, "main"), failed(3, "ada")],
    "grace grace bob",
    { events: "run" },
  ],
  [
    "the same commit has a pusher on each branch",
    [
      pushed("bob", 1),
      pushed("grace", 1, "main"),
      failed(1, "eve"),
      failed(2, "eve", { head_sha: sha(1), head_branch: "lamp" }),
    ],
    "grace bob",
    RUNS,
  ],
  [
    "GitLab's author is remembered from the opening",
    [onGitlab("open", "bob", 1), onGitlab("approved", "grace", 2), onGitlab("merge", "grace", 2)],
    "- bob bob",
  ],
  [
    "Azure DevOps knows people by their addresses",
    [
      azureReviewers("created", "", "Grace"),
      azure("git.pullrequest.updated", "", {
        ...azurePull,
        status: "completed",
        createdBy: { displayName: "A", uniqueName: "ada@example.org" },
      }),
    ],
    "- grace ada",
    { emails: false },
  ],
  [
    "other names ring as notify_on says",
    [asked("grace"), pushed("ada", 1), status(1, "failure"), deployed(2, "failure")],
    "grace bob+ada bob",
    { events: "review_request, status, deployment", notify: [" Involved", BOB] },
  ],
  ["without involved, nobody is rung for being concerned", [asked("grace")], "-", { notify: BOB }],
  ["a message that rings stays out of bundles", [asked("grace"), asked("bob")], "grace bob", { bundle: true }],
])("%s", async (_name, hooks, expected, settings?) => {
  const server = await team(settings);
  await server.send(...hooks);
  expect(await rings(server)).toBe(expected);
});

test.each([undefined, "{{ origin.activity.kind }}"])(
  "a message names those whom it rings, with the template %j",
  async (template) => {
    const server = await team({ template });
    await server.send(comment("ada", 1, "@grace @bob"));
    const [{ body, formatted_body }] = await server.room();
    expect(body.split("\n").at(-1)).toBe(`For ${GRACE} ${BOB}`);
    expect(formatted_body).toContain(`For <a href="https://matrix.to/#/${GRACE}">${GRACE}</a>`);
  },
);

test("a card's edits ring nobody, and its follow-ups do", async () => {
  const server = await team({ follow_ups: "card" });
  await server.send(asked("grace"), pullHook("opened", ofAda), status(1, "failure"), merge("grace"));
  await until(async () => (await server.room()).at(-1)["m.new_content"]?.body.includes("Merged"));
  const room = await server.room();
  const [edits, messages] = [true, false].map((isEdit) =>
    room.filter((content) => !!content["m.new_content"] === isEdit),
  );
  expect(messages.map(rungBy).join(" ")).toBe("grace - ada ada");
  expect(new Set(edits.flatMap((edit) => [edit, edit["m.new_content"]]).map(rungBy))).toEqual(new Set("-"));
});

test("a route has involved or does without it, and routes to one room ring together", async () => {
  const routes = [
    { events: "comment", rooms: "!quiet:stand.in", notify: "off" },
    { events: "comment", rooms: ROOM, notify: BOB, notify_on: "all" },
    { events: "comment", rooms: ROOM, notify: "involved" },
  ];
  const server = await team({ routes });
  await server.send(comment("ada", 1, "@grace"));
  expect([await rings(server), await rings(server, "!quiet:stand.in")]).toEqual(["bob+grace", "-"]);
});

test("quiet hours delay a ring, and a digest rings nobody", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 0, 1, 23), shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const routes = [
    { rooms: ROOM, quiet: "22:00-07:00" },
    { rooms: "!digest:stand.in", digest: "0 7 * * *" },
  ];
  const server = await team({ routes });
  await server.send(asked("grace"));
  expect((await server.stored()).map(({ state }) => state)).toEqual(["held", "held"]);
  vi.setSystemTime(Date.UTC(2026, 0, 2, 7, 1));
  await until(async () => (await server.stored()).every(({ state }) => state !== "held"));
  expect([await rings(server), await rings(server, "!digest:stand.in")]).toEqual(["grace", "-"]);
});

test("a mute holds a ring until it ends", async () => {
  const server = await team();
  const { sources } = server.services;
  await sources.mute("app", { id: "m", rooms: [ROOM], by: ADA, since: Date.now(), until: Date.now() + 3_600_000 });
  await server.send(asked("grace"));
  expect(await rings(server)).toBe("");
  await sources.unmute("app", ["m"]);
  await until(async () => (await server.stored()).every(({ state }) => state !== "held"));
  expect(await rings(server)).toBe("grace");
});

test("people may change while running, and a restart keeps who pushed", async () => {
  const server = await team(RUNS);
  await server.send(pushed("eve", 1), status(1, "failure"));
  await server.room();
  await server.restart();
  server.config.people = { [BOB]: ["eve"] };
  await server.send(status(1, "failure", { id: 2 }));
  expect(await rings(server)).toBe("- bob");
});

test("as a default, involved rings on a forge and changes nothing for other kinds", async () => {
  const sources = { app: { kind: "git", events: "all" }, notes: { kind: "message" } };
  const server = await startServer(sources, { people, defaults: { notify: ["involved"] } });
  await server.request("POST", "/git/app", ...delivery(asked("grace")));
  await server.room();
  await server.post("/message/notes", { text: "@ada", urgent: true });
  expect(await rings(server)).toBe("grace -");
  expect((await server.room())[1][ORIGIN].urgent).toBe(true);
});

test("an escalation refuses involved, since an alert involves nobody", () => {
  const ops = { kind: "message", secret: "a-secret", rooms: ROOM, escalate: { after: "1m", notify: "involved" } };
  expect(() => parseConfig({ sources: { ops } })).toThrow(/escalate.*must be room, or a user id/);
});
