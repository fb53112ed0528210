import { createHmac } from "node:crypto";
import dns from "node:dns";
import { once } from "node:events";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { SECRET } from "../support/constants.ts";
import { multipart } from "../support/multipart.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const [KB, MB] = [2 ** 10, 2 ** 20];
const WRONGLY_SIGNED = "X-GitHub-Event: push\r\nX-Hub-Signature-256: sha256=00";
const hmac = (body) => createHmac("sha256", SECRET).update(body).digest("hex");
const signed = (body) => ({ "x-github-event": "push", "x-hub-signature-256": `sha256=${hmac(body)}` });

let pushes = 0;
function push(padding = 0) {
  const id = String(++pushes).repeat(40).slice(0, 40);
  const repository = { full_name: "a/b", html_url: "https://example.org/a/b" };
  const commits = [{ id, message: "Grüße & more" }];
  const ref = `refs/heads/b${pushes}`;
  return JSON.stringify({ ref, before: "f".repeat(40), after: id, repository, commits, padding: "x".repeat(padding) });
}

async function listening(limits = {}) {
  const [git, message] = [{ kind: "git" }, { kind: "message" }];
  const server = await startServer({ code: git, b: git, c: git, d: git, notes: message, other: message }, { limits });
  const url = await server.app.listen({ host: "127.0.0.1", port: 0 });
  const accepted = [];
  server.app.server.on("connection", (socket) => accepted.push(socket));
  /** A connection that sends this much and then stalls. */
  const open = async (text = "") => {
    const socket = connect(server.app.server.address().port, "127.0.0.1");
    onTestFinished(() => void socket.destroy());
    const own = { socket, answer: "", bytesRead: () => peer.bytesRead };
    socket.on("error", () => {}).on("data", (data) => Object.assign(own, { answer: own.answer + data }));
    await once(socket, "connect");
    const peer = await until(() => accepted.find(({ remotePort }) => remotePort === socket.localPort));
    socket.write(text);
    return own;
  };
  /** Sends more than a small body, and so asks for a place in the budget. */
  const stall = async (path, headers, start = "x".repeat(70 * KB)) => {
    const own = await open(`POST ${path} HTTP/1.1\r\nHost: a\r\n${headers}\r\n\r\n${start}`);
    await until(() => own.bytesRead() > 65 * KB);
    return own;
  };
  const send = async (path, body, headers) => (await fetch(url + path, { method: "POST", body, headers })).status;
  return { ...server, open, stall, send };
}

const many = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const CHUNK = `${(70 * KB).toString(16)}\r\n${"x".repeat(70 * KB)}\r\n`;

test("a source that stalls its uploads holds up neither another source nor its own messages", async () => {
  const { stall, send } = await listening();
  const head = "Content-Type: multipart/form-data; boundary=b\r\nTransfer-Encoding: chunked";
  const stalled = await many(5, () => stall(`/message/notes/${SECRET}`, head, CHUNK));
  expect([
    await send(`/message/other/${SECRET}`, ...(await multipart({ text: "one field" }))),
    await send(`/message/other/${SECRET}?filename=a.bin`, Buffer.alloc(10 * MB)),
    await send(`/message/notes/${SECRET}`, ...(await multipart({ text: "one field" }))),
    await send(`/message/notes/${SECRET}`, JSON.stringify({ text: "long", padding: "x".repeat(200 * KB) })),
  ]).toEqual([202, 202, 202, 202]);
  expect(stalled.map(({ answer }) => answer)).toEqual(Array(5).fill(""));
});

test("signed hooks pass while strangers stall on every source, and a stalled stranger loses its place", async () => {
  const { stall, send } = await listening();
  const stalled = await many(40, (index) =>
    stall(`/git/${["code", "b", "c", "d"][index % 4]}`, `${WRONGLY_SIGNED}\r\nContent-Length: ${25 * MB}`),
  );
  const [small, zipped, medium, large] = [push(), push(), push(500 * KB), push(5 * MB)];
  expect([
    await send("/git/code", small, signed(small)),
    await send("/git/code", gzipSync(zipped), { ...signed(zipped), "content-encoding": "gzip" }),
    await send("/git/code", medium, signed(medium)),
    await send("/git/code", push(5 * MB), { "x-gitlab-event": "Note Hook", "x-gitlab-token": SECRET }),
    await send("/git/code", large, signed(large)),
  ]).toEqual([202, 202, 202, 200, 202]);
  await until(() => stalled.some(({ answer }) => /^HTTP\/1.1 503.*retry-after: 10.*too slowly/s.test(answer)));
}, 30_000);

test.each([
  ["in one piece", `Content-Length: ${25 * MB}`, "x".repeat(4 * MB)],
  ["in chunks of one byte", "Transfer-Encoding: chunked", "1\r\nx\r\n".repeat(MB / 2)],
])("a body that waits for its turn stays with its sender (%s)", async (_name, framing, body) => {
  const { stall, send } = await listening();
  // On a slow machine, the first body would otherwise lose its place for stalling, and the second get its turn.
  vi.useFakeTimers({ toFake: ["setInterval"] });
  onTestFinished(() => vi.useRealTimers());
  await stall("/git/code", `${WRONGLY_SIGNED}\r\nContent-Length: ${25 * MB}`);
  const waiting = await stall("/git/code", `${WRONGLY_SIGNED}\r\n${framing}`, body);
  // Each of these gives the server several turns in which it could read on.
  for (let count = 0; count < 10; count += 1) expect(await send("/git/b", "{}", signed("other"))).toBe(401);
  expect(waiting.bytesRead()).toBeLessThan(600 * KB);
});

test("a sender that waited in vain hears 503, and can use its connection again", async () => {
  const { stall } = await listening({ request_time: "2400ms", file: "1MB", git_body: "1MB" });
  const path = `/message/notes/${SECRET}?filename=a`;
  await many(3, () => stall(path, `Content-Length: ${MB}`));
  const late = await stall(path, `Content-Length: ${MB}`, `${"x".repeat(MB)}GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n`);
  await until(() => late.answer.includes('"ok"'));
  expect(late.answer).toMatch(/^HTTP\/1.1 503.*Too many large bodies.*HTTP\/1.1 200/s);
});

test("large signed hooks that arrive at once are all taken, also compressed", async () => {
  const { send } = await listening({ git_body: "6MB" });
  const codings = [
    ["identity", String],
    ["gzip", gzipSync],
    ["br", (body) => brotliCompressSync(body, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })],
  ];
  const statuses = await many(9, (index) => {
    const [body, [coding, compress]] = [push(5 * MB), codings[index % 3]];
    return send("/git/code", compress(body), { ...signed(body), "content-encoding": coding });
  });
  expect(statuses).toEqual(Array(9).fill(202));
}, 30_000);

test.each([
  ["a wrong secret where a forge never signs", "/git/code", "X-Causeway-Event: push\r\nAuthorization: Bearer no", 401],
  ["an admin's route", "/admin/yaml", "A: b", 404],
  ["an unknown path", "/no/such/path", "A: b", 404],
  ["a weather station's wrong name", "/weatherstation/updateweatherstation.php?ID=no", "A: b", 404],
  ["a file without the secret", "/message/notes?filename=a", "A: b", 401],
  ["ntfy's JSON of more than 64 KB", "/ntfy", "A: b", 413],
])("%s is answered before any of the body", async (_name, path, headers, status) => {
  const { open } = await listening();
  const own = await open(`POST ${path} HTTP/1.1\r\nHost: a\r\n${headers}\r\nContent-Length: ${MB}\r\n\r\n`);
  expect(await until(() => own.answer)).toMatch(`HTTP/1.1 ${status}`);
});

test("past the limit of unproved connections the oldest is closed, and never a proved one", async () => {
  const { open, send } = await listening({ unproved_connections: 3 });
  const proved = await open(`POST /message/notes/${SECRET} HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\nsl`);
  await until(proved.bytesRead);
  const idle = [];
  while (idle.length < 5) idle.push(await open());
  const hook = push();
  expect(await send("/git/code", hook, signed(hook))).toBe(202);
  await until(() => idle[2].socket.destroyed);
  expect(idle.map(({ socket }) => socket.destroyed)).toEqual([true, true, true, false, false]);
  proved.socket.write("ow");
  expect(await until(() => proved.answer)).toMatch("HTTP/1.1 202");
});

test("a stranger may send some requests ahead of their answers, but not any number", async () => {
  const { open } = await listening();
  const ask = "GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n";
  const answers = ({ answer }) => answer.split("HTTP/1.1 200").length - 1;
  const modest = await open();
  for (const total of [50, 100]) {
    modest.socket.write(ask.repeat(50));
    await until(() => answers(modest) === total);
  }
  const greedy = await open(ask.repeat(1500));
  await until(() => greedy.socket.destroyed);
  expect([answers(greedy), modest.socket.destroyed]).toEqual([0, false]);
});

test.each([
  ["a usual request", 0, "GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n"],
  ["a request without a host", 0, "GET /readyz HTTP/1.1\r\n\r\n"],
  ["an unknown expectation", 1, "GET /readyz HTTP/1.1\r\nHost: a\r\nExpect: more\r\n\r\n"],
])("a stranger who pipelines %s 100 times gets %i answers, and is cut off", async (_what, count, ask) => {
  const { open } = await listening();
  const greedy = await open(ask.repeat(100));
  const answers = () => greedy.answer.split("HTTP/1.1 ").length - 1;
  await until(() => greedy.socket.destroyed || answers() === 100);
  expect(answers()).toBe(count);
});

test("strangers who each pipeline a little are cut off once they have too much together", async () => {
  const { open } = await listening();
  const strangers = await many(20, () => open());
  for (const { socket } of strangers) socket.write("GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n".repeat(50));
  const isAnswered = ({ answer }) => answer.split("HTTP/1.1 200").length - 1 === 50;
  await until(() => strangers.every((each) => each.socket.destroyed || isAnswered(each)));
  expect([strangers.some(isAnswered), strangers.every(isAnswered)]).toEqual([true, false]);
});

test("strangers' further requests take turns, and a sender with the secret doesn't wait for them", async () => {
  const { open, app } = await listening();
  const served = [];
  app.server.on("request", ({ url }, response) => response.on("finish", () => served.push(url)));
  const ask = (path) => `POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\nhi`;
  const [sender, ...strangers] = await many(11, () => open());
  for (const { socket } of strangers) socket.write(ask("/nowhere").repeat(40));
  // It is answered without the disk, whose speed has no bearing on the order.
  sender.socket.write(`POST /message/notes/${SECRET} HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n`);
  await until(() => served.length === 401);
  expect([sender.answer.slice(0, 12), served.findIndex((url) => url !== "/nowhere") < 100]).toEqual([
    "HTTP/1.1 422",
    true,
  ]);
});

test("requests that wait in line on a connection keep their order when one of them proves it", async () => {
  const { open, bodies } = await listening();
  const say = (text) => `POST /message/notes/${SECRET} HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\n${text}`;
  const texts = Array.from({ length: 60 }, (_, index) => String(10 + index));
  const own = await open(`GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n${texts.slice(0, 40).map(say).join("")}`);
  for (const text of texts.slice(40)) own.socket.write(say(await nextTurn(text)));
  await until(() => own.answer.split("HTTP/1.1 202").length > texts.length);
  expect(await bodies()).toEqual(texts);
});

test("the limits hold on every address of localhost", async () => {
  const addresses = ["127.0.0.1", "127.0.0.2"].map((address) => ({ address, family: 4 }));
  const lookup = vi.spyOn(dns, "lookup");
  onTestFinished(() => lookup.mockRestore());
  const { app } = await startServer({ notes: { kind: "message" } }, { limits: { unproved_connections: 1 } });
  lookup.mockImplementation((host, options, done = options) => {
    const found = host === "localhost" ? addresses : [{ address: host, family: 4 }];
    process.nextTick(done, null, ...(options.all ? [found] : [found[0].address, 4]));
  });
  await app.listen({ host: "localhost", port: 0 });
  const { port } = app.server.address();
  const idle = connect(port, "127.0.0.2").on("error", () => {});
  onTestFinished(() => void idle.destroy());
  await once(idle.resume(), "connect");
  const answer = await fetch(`http://127.0.0.2:${port}/message/notes/${SECRET}`, { method: "POST", body: "hi" });
  expect([answer.status, await until(() => idle.destroyed)]).toEqual([202, true]);
});

test.each([0, 2 * MB])(
  "a signed form is taken, plain or multipart (with %i bytes more)",
  async (padding) => {
    const server = await startServer({ code: { kind: "git" } });
    const gitea = (signedPart) => ({ "x-gitea-event": "push", "x-gitea-signature": hmac(signedPart) });
    const encoded = (payload) => new URLSearchParams({ payload }).toString();
    const plain = async (payload) => [encoded(payload), { "content-type": "application/x-www-form-urlencoded" }];
    const inField = (payload) => multipart({ payload });
    const inFile = (payload) => multipart({ payload: new File([payload], "push.json", { type: "application/json" }) });
    const ways = [
      [plain, (payload) => gitea(payload)],
      [plain, (_payload, body) => signed(body)],
      [inField, (payload) => gitea(payload)],
      [inField, (payload) => signed(encoded(payload))],
      [inField, (_payload, body) => signed(body)],
      [inFile, (payload) => signed(payload)],
    ];
    for (const [write, sign] of ways) {
      const payload = push(padding);
      const [body, type] = await write(payload);
      const statusWith = async (proof) =>
        (await server.request("POST", "/git/code", body, { ...type, ...proof })).status;
      expect([await statusWith(sign("other", "other")), await statusWith(sign(payload, body))]).toEqual([401, 202]);
    }
    expect(await server.bodies()).toEqual(ways.map(() => expect.stringContaining("Grüße & more")));
  },
  30_000,
);
