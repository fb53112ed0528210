import { expect, test } from "vitest";
import { SECRET } from "../support/constants.ts";
import { multipart } from "../support/multipart.ts";
import { startServer } from "../support/server.ts";

const start = () => startServer({ ops: { kind: "message" } });
const BEARER = { authorization: `Bearer ${SECRET}` };
const AS_NTFY = { id: expect.any(String), event: "message", topic: "ops", message: "Up" };
const AS_GOTIFY = { id: expect.any(Number), message: "Up", priority: 5 };

test.each([
  [`POST /slack/ops/${SECRET}`, { text: "*Up*" }, {}, 200, "ok"],
  [`POST /slack/ops/${SECRET}`, `payload=${encodeURIComponent('{"text": "Up"}')}`, {}, 200, "ok"],
  [`POST /slack/ops/hooks/${SECRET}`, { text: "**Up**" }, {}, 200, "ok"],
  [`POST /discord/ops/${SECRET}`, { content: "Up" }, {}, 204, ""],
  [`POST /api/webhooks/ops/${SECRET}?wait=True`, { content: "Up" }, {}, 200, { id: expect.stringMatching(/^\d+$/) }],
  [`POST /api/v10/webhooks/ops/${SECRET}`, { content: "Up" }, {}, 204, ""],
  [`POST /api/webhooks/ops/${SECRET}/slack`, { text: "*Up*" }, {}, 200, "ok"],
  [`POST /services/ops/B1/${SECRET}`, { text: "*Up*" }, {}, 200, "ok"],
  [`POST /hooks/ops/${SECRET}`, { text: "**Up**" }, {}, 200, "ok"],
  [`POST /workflows/ops/triggers/manual/paths/invoke?sig=${SECRET}`, { text: "Up" }, {}, 200, "1"],
  [`POST /v1/spaces/ops/messages?key=k&token=${SECRET}`, { text: "Up" }, {}, 200, { name: expect.any(String) }],
  ["GET /ops/trigger?m=Up", undefined, BEARER, 200, AS_NTFY],
  [`GET /ntfy/ops/${SECRET}/any-topic/publish?m=Up`, undefined, {}, 200, AS_NTFY],
  [`PUT /ntfy/ops/${SECRET}/clear`, "Up", {}, 200, AS_NTFY],
  [`POST /teams/ops/${SECRET}`, { text: "Up" }, {}, 200, "1"],
  [`POST /google-chat/ops?key=k&token=${SECRET}`, { text: "Up" }, {}, 200, { name: expect.any(String) }],
  ["PUT /ntfy/ops", "Up", { authorization: `Basic ${btoa(`:${SECRET}`)}` }, 200, AS_NTFY],
  [`POST /ntfy/ops/${SECRET}/any-topic`, "Up", {}, 200, AS_NTFY],
  [`GET /ntfy/ops/publish?m=Up&auth=${btoa(BEARER.authorization)}`, undefined, {}, 200, AS_NTFY],
  ["POST /ntfy", { topic: "ops", message: "Up" }, BEARER, 200, AS_NTFY],
  ["POST /", { topic: "ops", message: "Up" }, BEARER, 200, AS_NTFY],
  ["POST /ops", "Up", BEARER, 200, AS_NTFY],
  ["POST /gotify/ops/message", { message: "Up", priority: 5 }, { "x-gotify-key": SECRET }, 200, AS_GOTIFY],
  [`POST /gotify/ops/message?token=${SECRET}`, "message=Up&priority=5", {}, 200, AS_GOTIFY],
  ["POST /message/ops", { message: "Up", priority: 5 }, BEARER, 202, { ids: [expect.any(String)] }],
])("%s answers as its clients expect", async (line, sent, headers, status, body) => {
  const server = await start();
  expect(await server.request(...line.split(" "), sent, headers)).toMatchObject({ status, body });
  expect(await server.bodies()).toEqual(["Up"]);
});

test.each([
  ["/slack/ops/wrong", { text: "a" }, 403, "invalid_token"],
  [`/slack/none/${SECRET}`, { text: "a" }, 404, "no_service"],
  [`/slack/ops/${SECRET}`, {}, 400, "no_text"],
  [`/slack/ops/${SECRET}`, '{"text": ', 400, "invalid_payload"],
  ["/discord/ops/wrong", { content: "a" }, 401, { code: 50027 }],
  [`/discord/ops/${SECRET}`, { content: "" }, 400, { code: 50006 }],
  ["/google-chat/ops", { text: "a" }, 401, { error: { status: "UNAUTHENTICATED" } }],
  ["/ntfy/ops", "a", 401, { code: 40101, http: 401 }],
  ["/", { topic: "ops", message: "a" }, 401, { http: 401 }],
  ["/", { topic: "ops", message: "a".repeat(70_000) }, 413, { http: 413 }],
  ["/gotify/ops/message", { message: "a" }, 401, { error: "Unauthorized", errorCode: 401 }],
  ["/nothing", "a", 404, { error: "not_found" }],
])("%s refuses as its clients expect, and logs it", async (url, sent, status, body) => {
  const server = await start();
  expect(await server.request("POST", url, sent)).toMatchObject({ status, body });
  expect(server.logged.filter(([, words]) => words === "Refused a request")).toHaveLength(1);
  expect(await server.stored()).toEqual([]);
});

test("Discord's description of a webhook needs the secret", async () => {
  const server = await start();
  expect((await server.request("GET", `/discord/ops/${SECRET}`)).body).toMatchObject({ name: "ops", avatar: null });
  expect((await server.request("GET", "/discord/ops/wrong")).status).toBe(401);
});

test("files come with their captions, and a linked one stays a link", async () => {
  const server = await start();
  const form = { payload_json: '{"content": "**Log**"}', "files[0]": new File(["x"], "a.log") };
  await server.post("/discord/ops", ...(await multipart(form)));
  await server.post("/message/ops", ...(await multipart(form)));
  await server.post("/ntfy/ops", "x", { filename: "b.log", title: "Log" });
  await server.request("PUT", "/ntfy/ops", Buffer.alloc(5000, 0x81), BEARER);
  await server.post("/ntfy/ops?filename=c.log&attach=https://example.org/c", "Log");
  expect((await server.room()).map(({ body, filename }) => [body, filename])).toEqual([
    ["Log", "a.log"],
    ["Log", "a.log"],
    ["Log", "b.log"],
    ["file", "file"],
    ["Log\nc.log (https://example.org/c)", undefined],
  ]);
});

const AS_ADA = { authorization: `Basic ${btoa(`ada:${SECRET}`)}` };
const WRONG = { authorization: "Bearer wrong" };

test.each([
  ["GET /gotify/ops/version", {}, 200, { version: expect.any(String) }],
  ["GET /gotify/ops/health", {}, 200, { health: "green" }],
  ["GET /gotify/none/version", {}, 404, { errorCode: 404 }],
  ["GET /v1/health", {}, 200, { healthy: true }],
  ["GET /ntfy/v1/account", {}, 200, { username: "*", role: "anonymous" }],
  ["GET /v1/account", BEARER, 200, { username: "ops", stats: { messages_remaining: 0 } }],
  ["GET /ntfy/v1/account", AS_ADA, 200, { username: "ada" }],
  [`GET /ntfy/ops/${SECRET}/v1/account`, {}, 200, { username: "ops" }],
  ["GET /ntfy/v1/account", WRONG, 401, { code: 40101 }],
  ["POST /ntfy/v1/account/token", AS_ADA, 200, { token: SECRET }],
  ["POST /v1/account/token", {}, 401, { code: 40101 }],
  ["GET /ntfy/ops/auth", BEARER, 200, { success: true }],
  ["GET /ops/auth", WRONG, 401, { code: 40101 }],
  ["GET /nothing/auth", BEARER, 404, { error: "not_found" }],
  ["PUT /ntfy/ops/id1/clear", BEARER, 400, { http: 400 }],
  ["DELETE /ops/id1", BEARER, 400, { http: 400 }],
  [`PATCH /discord/ops/${SECRET}/messages/12345`, {}, 404, { code: 10008 }],
  [`PATCH /discord/ops/${SECRET}/messages/@original`, {}, 404, { code: 10008 }],
  ["PATCH /discord/ops/wrong/messages/12345", {}, 401, { code: 50027 }],
  [`DELETE /api/webhooks/ops/${SECRET}/messages/12345`, {}, 405, { code: 0, message: expect.any(String) }],
  [`GET /discord/ops/${SECRET}/messages/12345`, {}, 405, { code: 0 }],
  [`POST /discord/ops/${SECRET}/github`, {}, 400, { message: expect.stringContaining("/git/") }],
])("%s with %j posts nothing, and answers as its service", async (line, headers, status, body) => {
  const server = await start();
  expect(await server.request(...line.split(" "), undefined, headers)).toMatchObject({ status, body });
  expect(await server.stored()).toEqual([]);
});
