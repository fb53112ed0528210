import { expect, test } from "vitest";
import { SECRET } from "../support/constants.ts";
import { delivery, github, pull, time } from "../support/forge-activity.ts";
import { BAD_GATEWAY, isSend } from "../support/proxy.ts";
import { commit, fromGithub, push } from "../support/pushes.ts";
import { serve } from "../support/scratch.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const [OTHER, ALIAS] = ["!other:stand.in", "#other:stand.in"];
const TEXT = { "content-type": "text/plain" };
const relations = async (server, room) => (await server.room(room)).map((each) => each["m.relates_to"]?.rel_type);

test("what is left out names the setting and the label, beside what is posted", async () => {
  const server = await startServer({ one: { kind: "measurement", match: { type: "reading", device: "!test-*" } } });
  const reason = 'The setting "match" leaves this out, by the label "device".';
  expect((await server.post("/measurement/one", { device: "test-1", t: 1 })).body.ignored).toBe(reason);
  const { body } = await server.post("/measurement/one", "a,host=test-1 t=1\na,host=db t=2", TEXT);
  expect([body.ids.length, body.skipped]).toEqual([1, [`1 cause: ${reason}`]]);
});

const twoNames = (way) => ({
  one: {
    kind: "message",
    ...way,
    routes: [
      { match: { text: "*a*" }, rooms: [ALIAS] },
      { match: { text: "*b*" }, rooms: [OTHER] },
    ],
  },
});
/** The homeserver fails from the source's first moment on. */
async function startWithTwoNames(way, fault) {
  const server = await startServer({ one: { kind: "message" } });
  await server.app.close();
  server.proxy.fault = fault;
  Object.assign(server.config.sources, (await startServer(twoNames(way))).config.sources);
  await server.start();
  return server;
}
const WORDS = ["a1", "ab2", "b3", "ab4", "a5"];

test.each([{}, { bundle: true }, { follow_ups: "thread" }])(
  "a room with two names gets each cause once and in order, though they came before its alias was known: %j",
  async (way) => {
    const server = await startWithTwoNames(way, () => BAD_GATEWAY);
    for (const text of WORDS) await server.post("/message/one", { text, about: way.follow_ups && "it" });
    expect(await server.stored()).toHaveLength(7);
    server.proxy.fault = () => undefined;
    expect((await server.bodies(OTHER)).join("\n").split("\n")).toEqual(WORDS);
    expect((await server.stored()).map(({ state }) => state)).toEqual(WORDS.map(() => "posted"));
    if (way.follow_ups) expect(await relations(server, OTHER)).toEqual([undefined, ...Array(4).fill("m.thread")]);
    expect((await server.services.store.messages.laneCounts()).filter(({ name }) => name === "waiting")).toEqual([]);
  },
);

test("causes that were held under both names of a room arrive once", async () => {
  const server = await startWithTwoNames({ bundle: true }, () => BAD_GATEWAY);
  const at = new Date(Date.now() + 2000).toISOString();
  for (const text of WORDS) await server.post(`/message/one?at=${at}`, { text });
  server.proxy.fault = () => undefined;
  await until(async () => (await server.stored()).every(({ state }) => state === "posted"));
  expect((await server.bodies(OTHER)).join("\n").split("\n")).toEqual(WORDS);
});

test("a cause that went to a room's id is not sent again once the alias can be looked up", async () => {
  const server = await startWithTwoNames({ bundle: true }, ({ path }) =>
    path.includes("/directory/") ? BAD_GATEWAY : undefined,
  );
  for (const text of ["ab1", "a2"]) await server.post("/message/one", { text });
  await until(async () => (await server.stored()).some(({ state }) => state === "posted"));
  server.proxy.fault = () => undefined;
  expect(await server.bodies(OTHER)).toEqual(["ab1", "a2"]);
});

test("once it is known that an alias leads to an upgraded room, a cause is stored for one name only", async () => {
  const server = await startServer({ one: { kind: "message", rooms: [ALIAS, "!new:stand.in"] } });
  await until(() => server.services.store.entries("matrix:aliases").get(ALIAS));
  await server.services.store.write((write) =>
    write.entries("matrix:upgrades").set(OTHER, { roomId: "!new:stand.in" }),
  );
  await server.post("/message/one", { text: "Hello" });
  expect((await server.stored()).map(({ room }) => room)).toEqual(["!new:stand.in"]);
});

test("a device's readings are bundled in one room and edited in another", async () => {
  const routes = [{ rooms: [ROOM] }, { rooms: [OTHER], bundle: false, follow_ups: "edit" }];
  const server = await startServer({ one: { kind: "measurement", bundle: true, follow_ups: "thread", routes } });
  await server.post("/measurement/one", "a,host=db t=1 1700000000000000000\na,host=db t=2 1700000001000000000", TEXT);
  expect([await relations(server, ROOM), await relations(server, OTHER)]).toEqual([
    [undefined],
    [undefined, "m.replace"],
  ]);
});

test("a newer reading replaces only one that waits for the same rooms", async () => {
  const routes = [{ match: { text: "*99*" }, rooms: [OTHER] }];
  const server = await startServer({ one: { kind: "measurement", backlog: "latest", routes } });
  server.proxy.fault = (request) => (isSend(request) ? BAD_GATEWAY : undefined);
  for (const device of ["first", "first99"]) await server.post("/measurement/one", { device, t: 0 });
  await until(() => server.proxy.requests.some(isSend));
  for (const t of [1, 2, 99]) await server.post("/measurement/one", { device: "pump", t });
  expect((await server.stored()).slice(2).map(({ state }) => state)).toEqual(["replaced", "waiting", "waiting"]);
});

test("the filters don't take a reading for posted that match left out", async () => {
  const server = await startServer({
    one: { kind: "measurement", min_interval: "1h", match: { text: ["!*99*", "!*closed*"] } },
  });
  for (const t of [99, 1, 2]) await server.post("/measurement/one", { device: "pump", t });
  for (const door of ["open", "closed", "open", "open"])
    await server.post("/measurement/one", { device: "shed", door });
  expect((await server.bodies()).map((body) => body.split(" ").at(-1))).toEqual(["1", "open", "open"]);
});

test("a fetched link is worded for each room by its route, and one room's empty template leaves the others", async () => {
  const site = await serve((_request, response) =>
    response.setHeader("content-type", "text/html").end("<title>Tides</title>"),
  );
  const routes = [
    { rooms: [ROOM] },
    { match: { text: "*/tides*" }, rooms: [OTHER], template: "A new link" },
    { rooms: ["!third:stand.in"], template: "{% if false %}x{% endif %}" },
  ];
  const server = await startServer({ one: { kind: "url", rooms: undefined, allow_hosts: ["127.0.0.1"], routes } });
  await server.post("/url/one", { url: `${site.url}/tides` });
  expect([await server.bodies(), await server.bodies(OTHER), await server.bodies("!third:stand.in")]).toEqual([
    [expect.stringContaining("Tides")],
    ["A new link"],
    [],
  ]);
});

test("a git route takes a matcher beside its repositories, and bundles a push under its heading", async () => {
  const routes = [{ repositories: "acme/*", match: { branch: "main" }, rooms: [OTHER], bundle: true }];
  const server = await startServer({ one: { kind: "git", routes } });
  await server.post("/git/one", ...fromGithub(push([commit(1), commit(2)])));
  await server.post("/git/one", ...fromGithub(push([commit(3), commit(4)], { ref: "refs/heads/dev" })));
  expect([await server.bodies(OTHER), (await server.bodies()).length]).toEqual([
    [expect.stringContaining("2 commits")],
    2,
  ]);
});

const reviewComment = (publishedAt) =>
  github("pull_request_review_comment", "created", {
    pull_request: pull(),
    comment: { id: 1, body: "A typo", pull_request_review_id: 9, created_at: time(0), updated_at: time(publishedAt) },
  });
const review = github("pull_request_review", "submitted", {
  pull_request: pull(),
  review: { id: 9, state: "commented", submitted_at: time(50) },
});

test.each([
  ["its review", "!review", 50, "commented on"],
  ["its comments", "!comment", 0, "reviewed"],
  ["neither", "!run", 50, "reviewed"],
])(
  "the room hears once of a review with a comment, where match leaves out %s",
  async (_what, type, publishedAt, words) => {
    const server = await startServer({ one: { kind: "git", events: "all", match: { type } } });
    for (const hook of [reviewComment(publishedAt), review]) await server.post("/git/one", ...delivery(hook));
    expect(await server.bodies()).toEqual([expect.stringContaining(words)]);
  },
);

test("Discord's edit goes where its message went, whatever its new words match", async () => {
  const routes = [{ match: { text: "*running*" }, rooms: [OTHER] }];
  const server = await startServer({ one: { kind: "message", match: { text: "!*done*" }, routes } });
  const path = `/discord/one/${SECRET}`;
  const { body } = await server.request("POST", `${path}?wait=true`, { content: "Backup running" });
  await server.request("PATCH", `${path}/messages/${body.id}`, { content: "Backup done" });
  expect([await relations(server, OTHER), await server.bodies()]).toEqual([[undefined, "m.replace"], []]);
});

test("a link that one room gets at once is still part of another room's digest, and rings nobody there", async () => {
  const site = await serve((_request, response) => response.setHeader("content-type", "text/plain").end("Tides"));
  const routes = [{ rooms: [ROOM] }, { rooms: [OTHER], digest: "0 0 1 1 *" }];
  const ringing = { notify: ["@ada:stand.in"], notify_on: "all" };
  const server = await startServer({ one: { kind: "url", allow_hosts: ["127.0.0.1"], ...ringing, routes } });
  await server.post("/url/one", { url: site.url });
  await server.room();
  expect((await server.stored()).map(({ state, content }) => [state, JSON.parse(content).msgtype])).toEqual([
    ["posted", "m.text"],
    ["held", "m.notice"],
  ]);
});

test.each(["off", false])(
  "with %j, a route does without its source's digest, quiet hours and template",
  async (off) => {
    const hour = new Date().getUTCHours();
    const quiet = [hour + 23, hour + 2].map((each) => `${String(each % 24).padStart(2, "0")}:00`).join("-");
    const without = { digest: off, quiet: off, template: off, notify: off, escalate: off };
    const server = await startServer({
      one: {
        kind: "message",
        ...{ digest: "0 0 29 2 *", quiet, template: "Later", notify: "room", notify_on: "all" },
        routes: [{ match: { text: "now*" }, rooms: [OTHER], ...without }],
      },
    });
    for (const text of ["some day", "now"]) await server.post("/message/one", text, TEXT);
    expect(await server.room(OTHER)).toMatchObject([{ body: "now", msgtype: "m.notice" }]);
    expect(await server.room()).toEqual([]);
  },
);

test("an alert that is left out names the setting that did it, at its start and at its end", async () => {
  const routes = [{ match: { severity: "critical" }, rooms: [OTHER] }];
  const server = await startServer({ one: { kind: "message", rooms: undefined, match: { host: "!test" }, routes } });
  const reasonFor = async (host, status) =>
    (await server.post("/message/one", { alerts: [{ status, labels: { alertname: "Disk", host } }] })).body.ignored;
  for (const status of ["firing", "resolved"]) {
    expect(await reasonFor("test", status)).toBe('The setting "match" leaves this out, by the label "host".');
    expect(await reasonFor("db", status)).toBe('None of the "routes" matches, and there are no "rooms".');
  }
});
