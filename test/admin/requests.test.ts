import { expect, test } from "vitest";
import { KINDS } from "../../src/sources/source.ts";
import { SECRET } from "../support/constants.ts";
import { multipart } from "../support/multipart.ts";
import { BAD_GATEWAY, isSend } from "../support/proxy.ts";
import { commit, fromGithub, push } from "../support/pushes.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

async function start(sources, { server: more = {}, ...settings } = {}) {
  const server = await startServer(sources, { server: { admin_token: "admin", ...more }, ...settings });
  const admin = (method, path, body?) => server.admin(method, `/admin/${path}`, body);
  const get = async (path) => (await admin("GET", path)).body;
  return {
    ...server,
    admin,
    get,
    newest: async () => get(`requests/${(await get("requests"))[0].key}`),
    storedRequests: async () =>
      get("requests").then(async () =>
        JSON.stringify(await server.services.store.driver.all("SELECT * FROM requests")),
      ),
  };
}

test("a request opens with what was sent and skipped, its message, each attempt and a link to the event", async () => {
  const server = await start({ shed: { kind: "measurement" } });
  let failures = 1;
  server.proxy.fault = (request) => (isSend(request) && failures-- > 0 ? BAD_GATEWAY : undefined);
  const sent = '{ "t":1.50,\n  "h": "unavailable", "password": "pw" }';
  const { body } = await server.post("/measurement/shed?device=porch", sent, { "x-sensor": "<b>" });
  await server.room();
  expect(await server.get(`requests/${body.ids[0]}`)).toMatchObject({
    outcome: "accepted",
    sent: {
      headers: { "x-sensor": "<b>", authorization: "[hidden]" },
      query: { device: "porch" },
      body: sent.replace("pw", "[hidden]"),
    },
    skipped: body.skipped,
    messages: [
      {
        outcome: "posted",
        content: { body: "porch: t 1.50" },
        link: `https://matrix.to/#/${encodeURIComponent(ROOM)}/%24event0`,
        attempts: [{ reason: expect.stringContaining("502") }, { at: expect.any(Number) }],
      },
    ],
  });
});

test("no secret, address or exact place is stored, however it was sent", async () => {
  const server = await start({
    notes: { kind: "message" },
    app: { kind: "git", emails: false },
    van: { kind: "geo", precision: 1 },
    shed: { kind: "measurement" },
  });
  const inner = JSON.stringify({ text: "seen-1", token: "pw-1", key: SECRET });
  await server.post(`/message/notes?key=${SECRET}&api_key=pw-2`, new URLSearchParams({ payload: inner }).toString(), {
    cookie: "a=pw-3",
    referer: `https://h/${SECRET}`,
  });
  await server.post(
    "/message/notes",
    '{"seen-2": [{"name": "Authorization", "value": "pw-4"}], "credentials": {"a": ["pw-5"]}, "u": "https://a:pw-6@h/", "secret": "pw-7',
  );
  await server.post("/message/notes", ...(await multipart({ text: "seen-3", password: "pw-8" })));
  await server.post("/message/notes", "seen-4 <apiKey>pw-9</apiKey>\npassword: pw-10");
  await server.post("/measurement/shed", "seen-5;passkey\n1;pw-11");
  await server.post(
    "/git/app",
    ...fromGithub(push([commit(1, { message: "seen-6 <pw-12@example.org> mailto:pw-15%40example.org" })]), {
      form: true,
    }),
  );
  await server.post("/geo/van?lat=48.137154&lon=11.576124", "");
  await server.post("/geo/van", { lat: 148.137154, lon: 11.576124 });
  await server.request("POST", "/message/notes?token=pw-13", "pw-14");
  const stored = await server.storedRequests();
  expect(stored.match(/seen-\d/g)).toEqual(expect.arrayContaining([1, 2, 3, 4, 5, 6].map((n) => `seen-${n}`)));
  expect(stored.match(new RegExp(`pw-\\d+|${SECRET}|ada(?:@|%40)|137154|576124|sha256=`, "g"))).toBeNull();
});

test("a refused request is replayed once its source is mended, and so is a push that was posted", async () => {
  const server = await start({ app: { kind: "git" } });
  const { secret } = (await server.admin("POST", "sources", { name: "shed", kind: "measurement", rooms: [ROOM] })).body;
  expect((await server.post("/measurement/shed", { t: "1,234" }, { authorization: `Bearer ${secret}` })).status).toBe(
    422,
  );
  const { key } = await server.newest();
  expect((await server.admin("POST", `requests/${key}/replay`)).status).toBe(422);
  expect((await server.admin("PATCH", "sources/shed", { decimal: "comma" })).body.settings).toEqual({
    kind: "measurement",
    rooms: [ROOM],
    decimal: "comma",
  });
  expect((await server.admin("POST", `requests/${key}/replay`)).status).toBe(202);
  await server.room();
  const { body } = await server.post("/git/app", ...fromGithub(push([commit(1)])));
  await server.admin("POST", `requests/${body.ids[0]}/replay`);
  expect(await server.bodies()).toEqual([
    "shed: t 1.234",
    expect.stringContaining("Commit 1"),
    expect.stringContaining("Commit 1"),
  ]);
});

test("a replay of an ntfy request rings and links as it did, and an action that makes a request is not kept", async () => {
  const server = await start({ notes: { kind: "message", notify: "@ada:example.org" } });
  await server.post("/ntfy/notes?p=5", "hi", { actions: "view, Open, http://example.org/a" });
  await server.admin("POST", `requests/${(await server.newest()).key}/replay`);
  const expected = { body: "hi\nOpen (http://example.org/a)", "m.mentions": { user_ids: ["@ada:example.org"] } };
  expect(await server.room()).toMatchObject([expected, expected]);
  await server.post("/ntfy/notes?p=pw-1", "hi", { actions: "http, Close, https://example.org/pw-2" });
  expect(await server.storedRequests()).not.toContain("pw-");
});

test("requests are found by source, outcome, and text in their message, reason or body", async () => {
  const server = await start({ notes: { kind: "message" }, shed: { kind: "measurement" } });
  for (const body of [{ text: "100% Größe" }, { text: "1000", unshown: "Needle" }])
    await server.post("/message/notes", body);
  await server.post("/measurement/shed", '{"needle": ');
  const found = async (query) =>
    (await server.get(`requests?${new URLSearchParams(query)}`))
      .map(({ content, status }) => content?.body ?? status)
      .sort();
  expect(await found({ q: "NEEDLE" })).toEqual(["1000", 400]);
  expect([await found({ q: "100%" }), await found({ q: "größe" })]).toEqual([["100% Größe"], ["100% Größe"]]);
  expect([await found({ q: "needle", source: "notes" }), await found({ q: "valid json", outcome: "refused" })]).toEqual(
    [["1000"], [400]],
  );
});

test("bodies are kept within their limits, or not at all", async () => {
  const server = await start({ notes: { kind: "message" } }, { limits: { kept_body: 100, kept_for: "300ms" } });
  await server.post("/message/notes", "word ".repeat(100));
  const { key, sent } = await server.newest();
  expect([sent.body, sent.size, (await server.admin("POST", `requests/${key}/replay`)).status]).toEqual([
    "word ".repeat(20),
    500,
    409,
  ]);
  await until(async () => (await server.storedRequests()) === "[]");

  const forgetful = await start({ notes: { kind: "message" } }, { server: { keep_requests: false } });
  for (const body of ["kept nowhere", '{"kept nowhere'])
    await forgetful.post("/message/notes", body, { "content-type": "application/json" });
  expect(await forgetful.storedRequests()).not.toContain("kept nowhere");
});

test("of a flood, the newest are kept, and another source's request too", async () => {
  const server = await start({ notes: { kind: "message" }, shed: { kind: "measurement" } });
  await server.post("/message/notes", "rare");
  await Promise.all(Array.from({ length: 600 }, (_, n) => server.post("/measurement/shed", { n })));
  const sources = JSON.parse(await server.storedRequests()).map(({ source }) => source);
  expect([sources.length <= 101, sources.includes("notes")]).toEqual([true, true]);
});

test("a source in the file shows its YAML without secrets, and can't be changed", async () => {
  const server = await start({
    news: { kind: "feed", url: "http://127.0.0.1:9/feed?token=pw", every: "1h" },
    app: { kind: "git", max_commits: "5" },
  });
  expect([(await server.get("sources/news")).yaml, (await server.get("sources/app")).yaml]).toEqual([
    `news:\n  rooms:\n    - "${ROOM}"\n  kind: feed\n  url: http://127.0.0.1:9/[hidden]\n  every: 1h\n`,
    `app:\n  rooms:\n    - "${ROOM}"\n  secret: "[hidden]"\n  kind: git\n  max_commits: 5\n`,
  ]);
  expect((await server.admin("PATCH", "sources/app", { bundle: true })).status).toBe(409);
});

test("a change keeps the secret and what was hidden, survives a restart, and is refused whole if it is bad", async () => {
  const server = await start({});
  await server.admin("POST", "sources", {
    name: "news",
    kind: "feed",
    rooms: [ROOM],
    url: "http://127.0.0.1:9/pw",
    every: "1h",
  });
  const { settings } = await server.get("sources/news");
  await server.admin("PATCH", "sources/news", { ...settings, every: null, bundle: true });
  for (const bad of [{ bundle: false, evry: "1h" }, { kind: "cron" }, { secret: "s" }])
    expect((await server.admin("PATCH", "sources/news", bad)).status).toBe(422);
  await server.restart();
  expect((await server.get("sources/news")).settings).toEqual({ ...settings, every: undefined, bundle: true });
});

test("a preview shows what a body or a kept request would post, and stores nothing", async () => {
  const server = await start({ notes: { kind: "message" } });
  const { ids } = (await server.post("/message/notes", { host: "db1" })).body;
  const preview = async (body) => (await server.admin("POST", "sources/notes/preview", body)).body;
  expect((await preview({ text: "*a*" })).messages).toMatchObject([{ formatted_body: "<em>a</em>" }]);
  expect((await preview({ request: ids[0], template: "{{ data.host }} is full" })).messages).toMatchObject([
    { body: "db1 is full" },
  ]);
  expect((await preview({ body: "b", settings: { notify: "room", notify_on: "all" } })).messages).toMatchObject([
    { msgtype: "m.text" },
  ]);
  expect((await preview({ request: ids[0], template: "{% if" })).refused).toEqual({
    status: 422,
    message: expect.stringContaining("line 1"),
  });
  expect([(await server.stored()).length, (await server.get("requests")).length]).toEqual([1, 1]);
});

test("every kind that has a precision keeps nothing of what it is sent", () => {
  const kinds = KINDS.filter(({ schema }) => "precision" in schema.shape);
  expect(kinds.map(({ name }) => name)).toContain("mqtt");
  for (const { privacy } of kinds)
    expect(privacy?.({ precision: 2, url: "mqtt://127.0.0.1" }).withholds).toContain("precision");
});

test("a request shows the bundles that hold its messages, exactly as the room got them", async () => {
  const server = await start({ shed: { kind: "measurement", bundle: true }, app: { kind: "git", bundle: true } });
  const idOf = async (...request) => (await server.post(...request)).body.ids[0];
  const bundlesOf = async (id) => (await server.get(`requests/${id}`)).bundles.map(({ content }) => content);
  const alone = await idOf("/measurement/shed?wait=true", { count: 0 });
  const oneCommit = await idOf("/git/app?wait=true", ...fromGithub(push([commit(1)])));
  server.proxy.fault = () => BAD_GATEWAY;
  const ids = [];
  for (let count = 1; count <= 40; count++) ids.push(await idOf("/measurement/shed", { count }));
  server.proxy.fault = () => undefined;
  const [, pushed, readings, ...more] = await server.room();
  expect([readings["causeway.earlier"].length, more]).toEqual([39, []]);
  expect(await Promise.all([alone, oneCommit, ids[0], ids[39]].map(bundlesOf))).toEqual([
    [],
    [pushed],
    [readings],
    [readings],
  ]);
});
