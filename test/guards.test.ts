import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { MEASUREMENT, SECRET } from "./support/constants.ts";
import { startServer } from "./support/server.ts";

const SOURCES = { notes: { kind: "message" }, shed: { kind: "measurement" } };

test.each([
  [[], 429],
  [["127.0.0.1"], 401],
])(
  "wrong secrets get 429 without locking out the right one (trust_proxy %j)",
  async (trust_proxy, otherAddressGets) => {
    const server = await startServer(SOURCES, { limits: { wrong_secrets: 2 }, server: { trust_proxy } });
    const send = (secret, from = "198.51.100.1") =>
      server.post("/message/notes", "x", { authorization: `Bearer ${secret}`, "x-forwarded-for": from });
    expect([(await send("a")).status, (await send("b")).status]).toEqual([401, 401]);
    expect(await send("c")).toMatchObject({ status: 429, headers: { "retry-after": "60" } });
    expect((await send(SECRET)).status).toBe(202);
    expect((await send("d", "198.51.100.2")).status).toBe(otherAddressGets);
  },
);

test("a slow sender gets 408, and an endless body 413 before it ends", async () => {
  const server = await startServer(SOURCES, { limits: { request_time: "300ms", body: "1KB" } });
  await server.app.listen({ host: "127.0.0.1", port: 0 });
  const start = (rest) => {
    const socket = connect(server.app.server.address().port, "127.0.0.1");
    socket.write(`POST /message/notes/${SECRET} HTTP/1.1\r\nHost: a\r\n${rest}`);
    return socket;
  };
  const endless = start(`Transfer-Encoding: chunked\r\n\r\n800\r\n${"x".repeat(0x800)}\r\n`);
  expect(String(await once(endless, "data"))).toMatch(/^HTTP\/1.1 413/);
  endless.destroy();
  expect(await text(start("Content-Length: 10\r\n\r\nhalf"))).toMatch(/^HTTP\/1.1 408.*limits.request_time/s);
  expect(await server.stored()).toEqual([]);
});

test("a full queue gives 503 with Retry-After", async () => {
  const server = await startServer(SOURCES, { limits: { waiting: 1 } });
  server.proxy.fault = () => "cut";
  await server.post("/message/notes", "one");
  expect(await server.post("/message/notes", "two")).toMatchObject({
    status: 503,
    headers: { "retry-after": "30" },
    body: { error: "queue_full" },
  });
});

test("__proto__ is a key like any other", async () => {
  const server = await startServer(SOURCES);
  await server.post("/measurement/shed", '{"__proto__": {"polluted": 1}, "constructor": {"__proto__": 2.5}}');
  await server.post("/message/notes", "__proto__=1&text=hi");
  const contents = await server.room();
  expect(JSON.stringify(contents.find((content) => content[MEASUREMENT])[MEASUREMENT])).toBe(
    '{"__proto__":{"polluted":1},"constructor":{"__proto__":"2.5"}}',
  );
  expect([contents.length, {}.polluted]).toEqual([2, undefined]);
});
