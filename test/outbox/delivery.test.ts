import { expect, test } from "vitest";
import { BAD_GATEWAY, isSend, matrixError } from "../support/proxy.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const OTHER = "!other:stand.in";

async function start() {
  const server = await startServer({
    a: { kind: "message" },
    b: { kind: "message" },
    c: { kind: "message", rooms: [OTHER] },
  });
  const failSends = (...faults) => {
    server.proxy.fault = (request) => (isSend(request) ? faults.shift() : undefined);
  };
  return Object.assign(server, { failSends, sends: () => server.proxy.requests.filter(isSend) });
}

test.each([
  ["a cut connection", "cut"],
  ["a proxy's HTML", BAD_GATEWAY],
  ["a portal's HTML with status 200", { status: 200, body: "<html>Log in</html>" }],
  ["a 500", matrixError(500, "M_UNKNOWN")],
  ["a passing 401", matrixError(401, "M_UNKNOWN_TOKEN")],
])("after %s it retries under the same transaction id", async (_name, fault) => {
  const server = await start();
  server.failSends(fault);
  await server.post("/message/a", "one");
  await server.post("/message/a", "two");
  expect(await server.bodies()).toEqual(["one", "two"]);
  const [first, retry, second] = server.sends().map(({ path }) => path);
  expect([retry === first, second === first]).toEqual([true, false]);
});

test("after a lost reply it finds the message in the room, and sends it no more", async () => {
  const server = await start();
  server.failSends("drop-reply");
  await server.post("/message/a", "one");
  await server.post("/message/a", "two");
  expect([await server.bodies(), server.sends().length]).toEqual([["one", "two"], 2]);
});

test.each([
  ["body", matrixError(429, "M_LIMIT_EXCEEDED", { retry_after_ms: 1000 })],
  ["header", { status: 429, body: "Slow down", headers: { "retry-after": "1" } }],
])("a 429 makes the whole account wait as its %s says", async (_name, fault) => {
  const server = await start();
  server.failSends(fault);
  await server.post("/message/a", "one");
  await until(() => server.services.status.current.state === "rate_limited");
  await server.post("/message/c", "two");
  expect(await server.bodies(OTHER)).toEqual(["two"]);
  const [refused, next] = server.sends();
  expect(next.at - refused.at).toBeGreaterThanOrEqual(990);
});

test("refused content goes to the dead letters with its reason, and the room goes on", async () => {
  const server = await start();
  server.failSends(matrixError(400, "M_BAD_JSON"));
  await server.post("/message/a", "one");
  await server.post("/message/a", "two");
  expect(await server.bodies()).toEqual(["two"]);
  expect(await server.stored()).toMatchObject([
    { state: "dead", reason: expect.stringContaining("400 M_BAD_JSON") },
    { state: "posted" },
  ]);
});

test("a backlog goes out after a restart even if the room's history is refused", async () => {
  const server = await startServer({ notes: { kind: "message" } });
  server.proxy.fault = () => BAD_GATEWAY;
  await server.post("/message/notes", "one");
  await server.app.close();
  const isHistory = ({ path }) => path.includes("/messages?");
  server.proxy.fault = (request) => (isHistory(request) ? matrixError(500, "M_UNKNOWN") : undefined);
  await server.start();
  expect([await server.bodies(), server.proxy.requests.filter(isHistory).length]).toEqual([["one"], 1]);
});

test("sources take turns within a room", async () => {
  const server = await start();
  server.proxy.fault = (request) => (isSend(request) ? "cut" : undefined);
  for (const text of ["a1", "a2", "a3", "a4", "b1", "b2"]) await server.post(`/message/${text[0]}`, text);
  await server.restart();
  server.failSends();
  expect((await server.bodies()).slice(0, 4).sort()).toEqual(["a1", "a2", "b1", "b2"]);
});

test("among very many sources a turn is several messages, and a failure in it loses and repeats none", async () => {
  const names = Array.from({ length: 140 }, (_, index) => `s${index}`);
  const server = await startServer(Object.fromEntries(names.map((name) => [name, { kind: "message" }])));
  server.proxy.fault = (request) => (isSend(request) ? matrixError(429, "M_LIMIT_EXCEEDED") : undefined);
  for (const round of [1, 2, 3])
    await Promise.all(names.map((name) => server.post(`/message/${name}`, `${name} ${round}`)));
  await server.restart();
  let sends = 0;
  server.proxy.fault = (request) => (isSend(request) && ++sends === 9 ? BAD_GATEWAY : undefined);
  const posted = (await server.bodies()).map((body) => body.split(" "));
  for (const name of names)
    expect(posted.filter(([from]) => from === name).map(([, round]) => round)).toEqual(["1", "2", "3"]);
  expect(posted.slice(1, 30).some(([from], index) => from === posted[index][0])).toBe(true);
});
