import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { StandInHomeserver } from "../../src/demo/homeserver.ts";
import { buildServer, parseConfig } from "../../src/index.ts";
import { CRON, DC, MEASUREMENT, ORIGIN, RDF, SECRET, VCS } from "./constants.ts";
import { faultProxy, isSend } from "./proxy.ts";
import { commit, fromGithub, push, ZERO } from "./pushes.ts";
import { until } from "./until.ts";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;

const page = (type, body) => ({ status: 200, headers: { "content-type": type }, body });
const feed = (...items) =>
  page(
    "application/rss+xml",
    `<rss version="2.0"><channel><title>News</title><item>${items.join("</item><item>")}</item></channel></rss>`,
  );

/** Since the database was written, each feed has gained its first entry and edited another. */
const SITE = {
  "/page": page("text/html", "<title>Fetched</title>"),
  "/guids.xml": feed(
    "<guid>three</guid><title>New</title>",
    "<guid>two</guid><title>Two, edited</title>",
    "<guid>one</guid><title>One</title>",
  ),
  "/plain.xml": feed(
    "<title>New</title>",
    "<title>Titled</title>",
    "<title>Linked, edited</title><link>https://example.org/linked</link>",
  ),
};

/** Latin-1 keeps every byte as it is. */
export const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), "latin1");

/** Puts the test's own server in the place of the one that the fixture names, and changes no other byte. */
function readdressed(name, from, to) {
  if (from.length !== to.length) throw new Error(`${to} can't stand for ${from} in a binary file: the lengths differ.`);
  return Buffer.from(fixture(name).replaceAll(from, to), "latin1");
}

/** The send that reached the room before the upgrade, and whose answer never came. */
async function repeatUnansweredSend(homeserver, url, { path, body }, isForgotten) {
  const headers = { authorization: `Bearer ${homeserver.accessToken}` };
  await fetch(`${url}/_matrix/client/v3/join/!notes:stand.in`, { method: "POST", headers });
  await fetch(url + path + (isForgotten ? "-forgotten" : ""), { method: "PUT", headers, body });
  expect(homeserver.events).toHaveLength(1);
}

/** Today's server on a copy of the fixture, `age` after it was written. Its sends are held until `room` is called. */
async function upgrade({ file, record, restore }, age) {
  const { address, writtenAt } = JSON.parse(fixture(record));
  vi.useFakeTimers({ toFake: ["Date"], now: writtenAt, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  const homeserver = new StandInHomeserver();
  onTestFinished(() => homeserver.close());
  const homeserverUrl = await homeserver.listen();
  const proxy = await faultProxy(homeserverUrl);
  const { host } = new URL(proxy.url);
  const released = JSON.parse(readdressed(record, address, host).toString());
  await repeatUnansweredSend(homeserver, homeserverUrl, released.unanswered, age > DAY);
  vi.setSystemTime(writtenAt + age);

  let letSendsPass;
  const sendsPass = new Promise((resolve) => {
    letSendsPass = resolve;
  });
  // A search of the room would settle the unanswered message too.
  proxy.fault = (request) => (isSend(request) || request.path.includes("/messages") ? sendsPass : SITE[request.path]);
  let effectStore;
  const tally = {
    name: "tally",
    trust: ["self"],
    setup(_on, { store }) {
      effectStore = store;
    },
  };
  const database = await restore(readdressed(file, address, host));
  const config = parseConfig({ ...released.settings, database, log: { level: "silent" } });
  const app = await buildServer(config, { effects: [tally] });
  onTestFinished(() => {
    letSendsPass();
    return app.close();
  });
  await app.ready();

  const request = async (method, url, payload?, headers = {}) =>
    (await app.inject({ method, url, payload, headers: { authorization: `Bearer ${SECRET}`, ...headers } })).json();
  const get = (url) => request("GET", url);
  return {
    released,
    proxy,
    get,
    post: (...args) => request("POST", ...args),
    effectStore: () => until(() => effectStore),
    stored: (source, outcome) =>
      released.messages.filter((message) => message.source === source && message.outcome === outcome),
    /** The contents in a source's room, once there are at least `count` and nothing waits. */
    async room(source, count = 0) {
      letSendsPass();
      const events = () => homeserver.events.filter(({ room_id }) => room_id === `!${source}:stand.in`);
      await until(async () => events().length >= count && (await get("/admin/status")).queue.waiting === 0);
      return events().map(({ content }) => content);
    },
  };
}

/**
 * What must hold for a database of the released version; see test/fixtures/README.md.
 * `restore` takes the bytes of `file`, and gives the `database` setting for a copy.
 */
export function releasedDatabaseSuite(dialect, database) {
  const start = (age = 2 * DAY) => upgrade(database, age);

  describe(`a ${dialect} database that 4930339 wrote`, () => {
    test.each([
      ["an hour", HOUR],
      ["two days", 2 * DAY],
      ["ten years", 3650 * DAY],
    ])("has its waiting messages delivered once, in order and as stored, %s later", async (_name, age) => {
      const { room, stored } = await start(age);
      for (const [source, count] of Object.entries({ notes: 3, shed: 2, added: 1, app: 0 })) {
        const contents = await room(source);
        expect(contents).toHaveLength(count);
        expect(contents).toEqual(stored(source, "waiting").map(({ content }) => content));
      }
      const [unfetched, described] = stored("links", "waiting");
      const [fetched, ...rest] = await room("links");
      expect(fetched).toMatchObject({ [ORIGIN]: { id: unfetched.id }, [RDF]: { [DC]: { title: "Fetched" } } });
      expect(rest).toEqual([described.content]);
    });

    test("keeps its history and the queue's counts", async () => {
      const { get, released } = await start();
      const listed = await get("/admin/requests");
      for (const message of released.messages) expect(listed).toContainEqual(expect.objectContaining(message));
      const waiting = async () => (await get("/admin/requests?outcome=waiting")).length;
      // Two ticks and two feed entries join the eight that waited.
      await until(async () => (await waiting()) === 12);
      expect((await get("/admin/status")).queue).toMatchObject({ waiting: 12, dead: 1 });
    });

    test("keeps a dead letter until it is retried", async () => {
      const { post, room, stored } = await start(3650 * DAY);
      const [dead] = stored("notes", "dead");
      expect(await room("notes")).toHaveLength(3);
      expect(await post(`/admin/messages/${dead.id}/retry`)).toEqual({ changed: 1 });
      expect((await room("notes")).slice(3)).toEqual([dead.content]);
    });

    test("knows an idempotency key, and puts a new message behind the waiting ones", async () => {
      const { post, room, stored } = await start();
      expect(await post("/message/notes", "Again", { "idempotency-key": "first" })).toEqual({
        ids: [stored("notes", "posted")[0].id],
        duplicate: true,
      });
      await post("/message/notes", "New", { "idempotency-key": "second" });
      expect((await room("notes")).slice(3)).toMatchObject([{ body: "New" }]);
    });

    test("keeps an added source with its secret, and a paused one paused", async () => {
      const { post, room, released } = await start();
      expect(await post("/message/added", "Wrong")).toHaveProperty("error");
      await post("/message/added", "Right", { authorization: `Bearer ${released.addedSecret}` });
      expect(await room("added")).toMatchObject([{ body: "From the added source" }, { body: "Right" }]);
      expect(await post("/message/quiet", "Paused")).toEqual({ ids: [], ignored: expect.stringContaining("paused") });
    });

    test("has a reading replaced unless its send had begun, and remembers the raised alert", async () => {
      const { post, room, stored } = await start();
      await post("/measurement/shed", { temperature: { celsius: 5 } });
      const [attempted, ...later] = await room("shed");
      expect(attempted).toEqual(stored("shed", "waiting")[0].content);
      expect(later.filter((content) => content[MEASUREMENT])).toMatchObject([
        { [MEASUREMENT]: { temperature: { celsius: 5 } } },
      ]);
      expect(later.filter(({ body }) => body.includes("no longer below 2"))).toHaveLength(1);
    });

    test("starts a history with the next reading", async () => {
      const { get, post } = await start();
      expect(await get("/admin/history")).toEqual({ series: [] });
      await post("/measurement/shed", { temperature: { celsius: 5 } });
      expect((await get("/admin/history")).series).toMatchObject([{ source: "shed", mean: 5, count: 1 }]);
    });

    test("remembers git refs and the commits that were announced", async () => {
      const { post, room } = await start();
      const commits = [commit("a")];
      expect(await post("/git/app", ...fromGithub(push(commits)))).toEqual({
        ids: [],
        ignored: expect.stringContaining("already"),
      });
      await post("/git/app", ...fromGithub(push(commits, { ref: "refs/heads/topic", before: ZERO })));
      expect(await room("app")).toMatchObject([{ [VCS]: { type: "branch", name: "topic" } }]);
    });

    test.each(["guids", "plain"])("remembers the entries of the feed %s", async (source) => {
      const { room } = await start();
      expect(await room(source, 1)).toMatchObject([{ [RDF]: { [DC]: { title: "New" } } }]);
    });

    test("makes up for the ticks since the schedule last ran", async () => {
      const { room } = await start();
      const tick = { [CRON]: { time: { hour: 3, minute: 0 } }, [ORIGIN]: { late: true } };
      expect(await room("nightly", 1)).toMatchObject([tick, tick]);
    });

    test("keeps an effect's store", async () => {
      const store = await (await start()).effectStore();
      expect(Object.fromEntries(await store.list())).toEqual({
        count: 3,
        "café ☕": { tags: ["v1", 'it\'s \\ "v2"'], done: null },
      });
    });

    test("goes on with its session, without logging in again", async () => {
      const { room, proxy } = await start();
      expect(await room("added")).toHaveLength(1);
      expect(proxy.requests.filter(({ path }) => /\/(login|refresh)$/.test(path))).toEqual([]);
    });
  });
}
