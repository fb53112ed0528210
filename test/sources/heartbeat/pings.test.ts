import { once } from "node:events";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { allConditions } from "../../../src/admin/conditions.ts";
import { Secrets } from "../../../src/secrets/secrets.ts";
import { heartbeatCommand } from "../../../src/sources/heartbeat/command.ts";
import { outputIn } from "../../../src/sources/heartbeat/output.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";

const URL = `/heartbeat/backup/${SECRET}`;
const start = (settings = {}) => startServer({ backup: { kind: "heartbeat", every: "1d", ...settings } });
const stateOf = async (server) => (await allConditions(server.services))[0].state;

test("a failure and its end are posted once each, across a restart", async () => {
  const server = await start();
  expect(await stateOf(server)).toBe("new");
  expect(await server.request("GET", `${URL}/start?rid=a`)).toMatchObject({ status: 200, body: "OK" });
  await server.request("POST", `${URL}/log`, "step one");
  await server.request("POST", `${URL}/3?rid=a`, "disk <full>");
  await server.restart();
  await server.post("/heartbeat/backup/fail", "again");
  expect(await stateOf(server)).toBe("failed");
  await server.request("HEAD", URL);
  await server.request("GET", `/heartbeat/backup/0?token=${SECRET}`);
  const [failed, back, ...more] = await server.room();
  expect(failed.body).toMatch(/exit code 3 after \d+ s.*step one\ndisk <full>/s);
  expect(failed[ORIGIN]).toMatchObject({ urgent: true, alert: { name: "backup", state: "firing" } });
  expect(back.body).toMatch(/backup is resolved after \d+ s/);
  expect([back[ORIGIN].about, more]).toEqual([failed[ORIGIN].about, []]);
});

test("an end closes its own run, even if the start comes after it", async () => {
  const server = await start();
  const states = [];
  for (const path of ["start?rid=a", "start?rid=b", "0?rid=a", "0?rid=b", "start?rid=b"]) {
    await server.request("GET", `${URL}/${path}`);
    states.push(await stateOf(server));
  }
  expect(states).toEqual(["running", "running", "running", "on time", "on time"]);
});

test.each(["123", "fail", "start"])("the secret may be %s", async (secret) => {
  const server = await start({ secret });
  await server.request("GET", `/heartbeat/backup/${secret}`);
  expect(await stateOf(server)).toBe("on time");
  await server.request("GET", `/heartbeat/backup/${secret}/1`);
  expect(await stateOf(server)).toBe("failed");
});

test("a wrong secret or action is no ping", async () => {
  const server = await start();
  const statuses = [];
  for (const url of ["/heartbeat/backup/0", `${URL}/256`, `/heartbeat/backup/failed?token=${SECRET}`, "/heartbeat/no"])
    statuses.push((await server.request("GET", url)).status);
  expect([statuses, await stateOf(server)]).toEqual([[401, 400, 400, 404], "new"]);
});

const LONG = "a line of the lög\n".repeat(200_000);
const FORM = { "content-type": "multipart/form-data; boundary=b" };
const form = (text) => `--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${text}\r\n--b--\r\n`;

test.each([
  ["huge", `${LONG}the énd`, {}],
  ["huge UTF-16", Buffer.from(`\ufeff${LONG}the énd\r\n`, "utf16le"), {}],
  ["coloured", "10%\r50%\r\x1b[31mthe énd\x1b[0m\n", {}],
  ["Latin-1", Buffer.from("the énd", "latin1"), { "content-type": "text/plain; charset=nonsense" }],
  ["gzipped", gzipSync("the énd"), { "content-encoding": "gzip" }],
  ["wrongly labelled", "the énd", { "content-encoding": "zstd", ...FORM }],
  ["multipart", form("the énd"), FORM],
  ["huge multipart", form(`${LONG}the énd`), FORM],
])("the end of a %s body is shown", async (_name, body, headers) => {
  const server = await start();
  expect((await server.request("POST", `${URL}/1`, body, headers)).status).toBe(200);
  const [{ formatted_body }] = await server.room();
  expect(formatted_body).toMatch(/[>\n]the [é\ufffd]nd\n?<\/code>/);
  expect(formatted_body.length).toBeLessThan(1000);
});

test("pings that stall leave their source's next ping only a small body, and take nothing from another source", async () => {
  const job = { kind: "heartbeat", every: "1d" };
  const server = await startServer({ backup: job, other: job });
  await server.app.listen({ host: "127.0.0.1", port: 0 });
  let arrived = 0;
  server.app.server.on("request", () => arrived++);
  const stalled = Array.from({ length: 8 }, () => connect(server.app.server.address().port, "127.0.0.1"));
  for (const socket of stalled)
    socket.write(`POST ${URL}/log HTTP/1.1\r\nHost: a\r\nConnection: close\r\nContent-Length: 1\r\n\r\n`);
  await until(() => arrived === stalled.length);
  const fail = (name) => server.post(`/heartbeat/${name}/1`, gzipSync(`${"line\n".repeat(20_000)}the end`));
  await fail("backup");
  await fail("other");
  await Promise.all(stalled.map((socket) => socket.write(".") && once(socket.resume(), "close")));
  await server.post("/heartbeat/backup/0");
  await fail("backup");
  const failures = (await server.room()).filter((content) => content[ORIGIN].urgent);
  expect(failures.map((content) => [content[ORIGIN].source, content.body.endsWith("the end")]).sort()).toEqual([
    ["backup", false],
    ["backup", true],
    ["other", true],
  ]);
});

test("any bytes give a short output without the secret", () =>
  fc.assert(
    fc.asyncProperty(fc.uint8Array({ maxLength: 3000 }), fc.nat(2100), async (noise, after) => {
      const bytes = Buffer.concat([noise, Buffer.from(` ${SECRET}${"x".repeat(after)}`)]);
      const output = await outputIn({ bytes, headers: {}, query: {} }, Secrets.of([SECRET]));
      expect(output.length).toBeLessThan(2002);
      expect(output).not.toContain(SECRET.slice(-5));
    }),
  ));

test("it takes a period or a schedule, from the file or from chat", async () => {
  await expect(start({ every: undefined })).rejects.toThrow(/every.* is missing/);
  await expect(start({ schedule: "@daily" })).rejects.toThrow(/beside every/);
  expect(heartbeatCommand.settings(["1d", "30m"])).toEqual({ every: "1d", grace: "30m" });
  expect(heartbeatCommand.settings(["0 3 * * *", "UTC"])).toEqual({ schedule: "0 3 * * *", timezone: "UTC" });
  expect(() => heartbeatCommand.settings(["0", "3", "*", "*", "*"])).toThrow(/Give a time/);
});
