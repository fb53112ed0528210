import { expect, onTestFinished, test, vi } from "vitest";
import { TOKEN } from "../../../support/admin.ts";
import { startServer } from "../../../support/server.ts";
import { JSON_TYPE, transformSource } from "../../../support/transforms.ts";
import { until } from "../../../support/until.ts";

test.each([
  ["an error", "let a;\n\na.b.c", /line 3: TypeError/],
  ["a thrown string", 'let a;\nif (!a) throw "no order"; else a = 1', /line 2: no order/],
  ["an endless loop", "let a;\nwhile (true) {}", /line 2: it ran for more than 500 ms/],
  ["a slow expression", 'let a = "a".repeat(60) + "!";\n/(a+)+$/.test(a)', /line 2: it ran for more/],
  ["a loop of slow built-ins", 'let a = "a".repeat(4e6);\nfor (;;) a.toUpperCase()', /line 2: it ran for more/],
  ["large allocations", "let a = [];\nfor (;;) a.push(new ArrayBuffer(1e6))", /line 2: it needs more than 64 MB/],
  ["small allocations", "let a = [];\nfor (;;) a.push({})", /line 2: it (?:needs|ran for) more/],
  ["recursion", "let a;\nconst f = () => f() + 1;\nf()", /line 2: its calls are nested too deeply/],
  ["a result whose getter throws", '\nresult = { get plain() { throw new Error("late") } }', /line 2: Error: late/],
  ["a huge result", 'result = "a".repeat(2e6)', /result is longer than 1000000/],
])("%s gives 422, and the source goes on", async (_name, script, message) => {
  const server = await startServer({ shop: transformSource(`if (data.fine) return; ${script}`) });
  const { status, body } = await server.post("/message/shop", {}, JSON_TYPE);
  expect([status, body.message]).toEqual([422, expect.stringMatching(message)]);
  expect((await server.post("/message/shop", { fine: true }, JSON_TYPE)).status).toBe(202);
});

test("other sources are answered while runaway scripts get 20 large requests each", async () => {
  const runaways = {
    loop: transformSource("for (;;) {}"),
    hog: transformSource("const a = []; for (;;) a.push(new Array(1e5).fill(1))"),
    deep: transformSource("const f = () => f(); for (;;) try { f() } catch {}"),
  };
  const server = await startServer({ ...runaways, calm: transformSource('result = "ok"'), notes: { kind: "message" } });
  const text = "a".repeat(20_000);
  const answered = [];
  const post = async (name, n) => answered.push([name, (await server.post(`/message/${name}`, { text, n })).status]);
  // The first round starts the threads, which takes a busy machine longer than a script may run.
  await Promise.all([...Object.keys(runaways), "calm", "notes"].map((name) => server.post(`/message/${name}`, text)));
  const refused = Object.keys(runaways).flatMap((name) => Array.from({ length: 20 }, (_, n) => post(name, n)));
  await Promise.all([post("calm", 0), post("notes", 0)]);
  expect(answered.filter(([name]) => name === "loop").length).toBeLessThan(20);
  await Promise.all(refused);
  expect(answered.filter(([, status]) => status !== 422).sort()).toEqual([
    ["calm", 202],
    ["notes", 202],
  ]);
});

test("a failed script is in the list of requests", async () => {
  const server = await startServer(
    { shop: transformSource('\nthrow new Error("no order")') },
    { server: { admin_token: TOKEN } },
  );
  await server.post("/message/shop", "a");
  const listed = () => server.admin("GET", "/admin/requests");
  expect(JSON.stringify(await until(async () => (await listed()).body[0]))).toContain("line 2: Error: no order");
});

test("a burst for a script that keeps being stopped is not all run", async () => {
  const server = await startServer({ shop: transformSource('\nfor (;;) "a".repeat(4e6).toUpperCase()') });
  const answers = await Promise.all(Array.from({ length: 20 }, (_, n) => server.post("/message/shop", { n })));
  expect(answers.filter(({ status, body }) => status === 422 && /at line 2/.test(body.message))).toHaveLength(20);
  expect(answers.at(-1).body.message).toMatch(/was not run/);
});

test("requests keep their order, also past one that is stopped", async () => {
  const script = "if (data.n === 5) for (;;) data.pad.repeat(1e6); result = String(data.n)";
  const server = await startServer({ shop: transformSource(script) });
  const numbers = Array.from({ length: 100 }, (_, n) => n);
  await Promise.all(numbers.map((n) => server.post("/message/shop", { n, pad: "a".repeat(n % 9 ? 4 : 20_000) })));
  expect(await server.bodies()).toEqual(numbers.filter((n) => n !== 5).map((n) => `Received webhook: ${n}`));
});

test("a script finds nothing of the host, or of an earlier request", async () => {
  const server = await startServer({
    shop: transformSource(`result = [typeof process, typeof require, typeof fetch, typeof std, typeof seen, typeof [].seen].join();
      seen = Array.prototype.seen = 1`),
  });
  for (const body of ["a", "b"]) await server.post("/message/shop", body);
  expect(await server.bodies()).toEqual(Array(2).fill(`Received webhook: ${Array(6).fill("undefined")}`));
});

test.each([
  ["result = 2n ** 64n", "Received webhook: 18446744073709551616"],
  ["JSON.stringify = JSON = globalThis = null; result = HookshotApiVersion", "Received webhook: v2"],
  ["result = () => 1", "No content"],
  ["for (loops = 0; loops < 3; ) loops++; result = String(loops)", "Received webhook: 3"],
])("the result of %s is read", async (script, body) => {
  const server = await startServer({ shop: transformSource(script) });
  await server.post("/message/shop", "a");
  expect(await server.bodies()).toEqual([body]);
});

test("words of loops in strings, names and labels keep their meaning", async () => {
  const server = await startServer({
    shop: transformSource(`const o = { for(x) { return x }, throw: "throw while (1)" }; let n = 0
      outer: for (const a of [1, 2]) for (;;) { n++; continue outer }
      if (!n) for (;;); else do { n++ } while (n < 5)
      result = o.for(o.throw) + /for (x)/.source + n`),
  });
  await server.post("/message/shop", "a");
  expect(await server.bodies()).toEqual(["Received webhook: throw while (1)for (x)5"]);
});

test("a step of the clock neither stops a good script nor spares a stuck one", async () => {
  const script = `if (data.stuck) for (let a = "a".repeat(4e6); ; ) a.toUpperCase();
    for (const end = Date.now() + 100; Date.now() < end; );`;
  const server = await startServer({ shop: transformSource(script) });
  const [now, clock] = [Date.now, vi.spyOn(Date, "now")];
  onTestFinished(() => clock.mockRestore());
  clock.mockImplementation(() => now() + 3_600_000);
  expect((await server.post("/message/shop", {}, JSON_TYPE)).status).toBe(202);
  clock.mockImplementation(() => now() - 3_600_000);
  expect((await server.post("/message/shop", { stuck: true }, JSON_TYPE)).body.message).toMatch("it ran for more");
});
