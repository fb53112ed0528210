import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { SECRET } from "./support/constants.ts";
import { causeway } from "./support/process.ts";
import { startServer } from "./support/server.ts";

const READING = { temperature: { celsius: 20 } };
const start = () =>
  startServer({ shed: { kind: "measurement" }, notes: { kind: "message" } }, { limits: { body: "10KB" } });

test.each([
  ["Bearer", "", { authorization: `bearer ${SECRET}` }],
  ["Token", "", { authorization: `Token ${SECRET}` }],
  ["Basic", "", { authorization: `Basic ${btoa(`anyone:${SECRET}`)}` }],
  ["the query", `?token=${SECRET}`, {}],
  ["the path", `/${SECRET}`, {}],
])("takes the secret from %s", async (_name, suffix, headers) => {
  const server = await start();
  expect(await server.request("POST", `/measurement/shed${suffix}`, READING, headers)).toMatchObject({
    status: 202,
    body: { ids: [expect.any(String)] },
  });
});

test.each([
  ["a wrong secret", "/measurement/shed", READING, { authorization: "Bearer nope" }, 401, "secret is missing or wrong"],
  ["an unknown source", `/measurement/${SECRET}`, READING, {}, 404, "No measurement source"],
  ["a source of another kind", "/geo/shed", READING, {}, 404, "kind measurement"],
  ["an unknown route", `/nothing/${SECRET}`, READING, {}, 404, "No route"],
  ["a broken URL", `/measurement/shed/${SECRET}%zz`, READING, {}, 400, "malformed"],
  ["bad JSON", "/measurement/shed", '{"a": 1,\n "b"}', {}, 400, "not valid JSON"],
  ["bad JSON around the secret", "/message/notes", `{"key": ${SECRET}}`, {}, 400, "not valid JSON"],
  ["deep nesting", "/message/notes", `${"[".repeat(33)}${"]".repeat(33)}`, {}, 400, "32 levels"],
  ["a large body", "/message/notes", "x".repeat(11_000), {}, 413, "limits.body"],
  [
    "gzip that swells",
    "/message/notes",
    gzipSync("x".repeat(5_000_000)),
    { "content-encoding": "gzip" },
    413,
    "after decompression",
  ],
  ["an unknown encoding", "/message/notes", "x", { "content-encoding": "lzma" }, 415, "lzma"],
  ["a multipart form", "/message/notes", "x", { "content-type": "multipart/form-data; boundary=a" }, 415, "multipart"],
  ["an empty message", "/message/notes", { text: "" }, {}, 422, "empty"],
])(
  "%s is refused with its reason, and nothing is stored or leaked",
  async (_name, path, body, headers, status, reason) => {
    const server = await start();
    const answer = await server.post(path, body, headers);
    expect([answer.status, answer.body]).toEqual([
      status,
      { error: expect.any(String), message: expect.stringContaining(reason) },
    ]);
    expect(await server.stored()).toEqual([]);
    expect(JSON.stringify([answer.body, server.logged])).not.toContain(SECRET.slice(0, 7));
  },
);

test("an Idempotency-Key is remembered, between simultaneous requests and across a restart", async () => {
  const server = await start();
  const send = () => server.post("/message/notes", "once", { "idempotency-key": "k" });
  const [first, second] = await Promise.all([send(), send()]);
  await server.restart();
  expect([first.status, second.status].sort()).toEqual([200, 202]);
  expect(await send()).toMatchObject({ status: 200, body: { ids: first.body.ids, duplicate: true } });
  expect(await server.bodies()).toEqual(["once"]);
});

test("it is ready and accepts while the homeserver is down", async () => {
  const server = await start();
  server.proxy.fault = () => "cut";
  expect((await server.post("/message/notes", "later")).status).toBe(202);
  await expect
    .poll(() => server.request("GET", "/readyz"), { timeout: 10_000 })
    .toMatchObject({ status: 200, body: { storage: "writable", matrix: "unreachable" } });
  server.proxy.fault = () => undefined;
  expect(await server.bodies()).toEqual(["later"]);
});

test("the demo runs without any service, and says that its homeserver is a stand-in", async () => {
  expect(await causeway(["demo", "--once"])).toEqual({
    code: 0,
    output: expect.stringMatching(/stand-in.*All five kinds.*curl /s),
  });
});
