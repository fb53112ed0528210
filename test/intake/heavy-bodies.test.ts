import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MEASUREMENT } from "../support/constants.ts";
import { HEAVY_BODIES, HEAVY_FORMS, HEAVY_SOURCES, heavyRequest, sendUnsignedAtOnce } from "../support/heavy-bodies.ts";
import { multipart } from "../support/multipart.ts";
import { BIN, launch } from "../support/process.ts";
import { scratchFolder, serve } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

async function startUnderSmallHeap() {
  const down = await serve((_request, response) => response.writeHead(502).end());
  const file = join(scratchFolder(), "causeway.yaml");
  const matrix = { homeserver: down.url, access_token: "token" };
  writeFileSync(
    file,
    JSON.stringify({ server: { port: 0 }, limits: { request_time: "2m" }, matrix, sources: HEAVY_SOURCES }),
  );
  const server = launch(process.execPath, ["--max-old-space-size=256", BIN, "serve", "--config", file]);
  return until(() => /"url":"([^"]+)"/.exec(server.output)?.[1]);
}

test.each([
  ["body", HEAVY_BODIES],
  ["form", HEAVY_FORMS],
])("under a heap of 256 MB, every heavy %s gets its answer", { timeout: 120_000 }, async (_name, bodies) => {
  const url = await startUnderSmallHeap();
  for (const [name, heavy] of Object.entries(bodies)) {
    const [path, options] = heavyRequest(heavy);
    const answer = await fetch(url + path, options);
    expect([name, answer.status, await answer.text()]).toEqual([
      name,
      heavy.status,
      expect.not.stringContaining("too much time or memory"),
    ]);
  }
});

test("under a heap of 256 MB, 16 unsigned bodies of 25 MB at once are all refused", { timeout: 120_000 }, async () => {
  expect(await sendUnsignedAtOnce(await startUnderSmallHeap(), 16)).toEqual(Array(16).fill(401));
});

test("a body that is read on another thread gives what a small one gives, and is refused as clearly", async () => {
  const settings = { convert: { t: ["fahrenheit", "celsius"] }, min_change: 1, fields: ["t"] };
  const server = await startServer({
    small: { kind: "measurement", ...settings },
    large: { kind: "measurement", ...settings },
  });
  const [table, padding] = ["t (°C);other\n21,50;1\n21,6;1\n", "\n".repeat(50_000)];
  const [small, large] = [
    await server.post("/measurement/small", table),
    await server.post("/measurement/large", table + padding),
  ];
  expect(large.body.skipped).toEqual(small.body.skipped);
  const readings = (await server.room()).map((content) => content[MEASUREMENT]);
  expect(readings).toEqual(Array(2).fill({ t: { celcius: "21.50", celsius: "21.50", fahrenheit: "70.70" } }));
  expect(await server.post("/measurement/large", `a,b\n1,2,3\n${padding}`)).toMatchObject({
    status: 422,
    body: { message: expect.stringContaining("Line 2") },
  });
});

test.each([{}, { min_change: 1 }])("a request that would store too much stores nothing (%j)", async (settings) => {
  const server = await startServer(
    { shed: { kind: "measurement", ...settings } },
    { limits: { stored_per_request: "2KB" } },
  );
  const table = (rows) => ["t", ...Array.from({ length: rows }, (_, index) => 2 * index)].join("\n");
  expect(await server.post("/measurement/shed", table(20))).toMatchObject({
    status: 413,
    body: { message: expect.stringContaining("limits.stored_per_request") },
  });
  expect(await server.stored()).toEqual([]);
  expect((await server.post("/measurement/shed", table(2))).body.ids).toHaveLength(2);
});

test("a table that is uploaded as a form's file is the body", async () => {
  const server = await startServer({ shed: { kind: "measurement" } });
  await server.post("/measurement/shed", ...(await multipart({ file: new File(["t;h\n1,5;2\n"], "log.csv") })));
  expect(await server.bodies()).toEqual(["shed: t 1.5 · h 2"]);
});
