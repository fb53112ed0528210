import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { LIST_COMMAND } from "../../src/chat/list-command.ts";
import { SOURCE_COMMANDS } from "../../src/chat/source-commands.ts";
import { ROOM, startServer } from "../support/server.ts";

async function start(secret = ["old"]) {
  const server = await startServer(
    { notes: { kind: "message", secret } },
    { server: { admin_token: "the-admin-token" }, limits: { wrong_secrets: 1000 } },
  );
  const setFile = (secrets) =>
    Object.assign(server.config.sources, { notes: { ...server.config.sources.notes, secret: secrets } });
  return Object.assign(server, {
    setFile,
    reload: (secrets) => server.services.sources.reconfigure({ sources: setFile(secrets) }),
    rotate: async () => (await server.admin("POST", "/admin/sources/notes/rotate")).body.secret,
    store: (name, changes) => server.services.store.write((each) => each.entries("sources").set(name, changes)),
    async working(...secrets) {
      const answers = await Promise.all(
        secrets.map((each) => server.post("/message/notes", "hello", { authorization: `Bearer ${each}` })),
      );
      return secrets.filter((_, index) => answers[index].status === 202);
    },
  });
}

test("a secret that was rotated out stays out, however the file changes", async () => {
  const server = await start(["old", "older"]);
  const first = await server.rotate();
  await server.reload(["second", "old"]);
  expect(await server.working("old", "older", "second", first)).toEqual(["second", first]);
  await server.restart();
  expect(await server.working("old", "older", "second", first)).toEqual(["second", first]);
  const next = await server.rotate();
  await server.reload(["older", first, "second", "third"]);
  expect(await server.working("older", first, "second", "third", next)).toEqual(["third", next]);
});

test("a file with none of the old secrets ends the rotated one, and going back revives no old secret", async () => {
  const server = await start();
  const rotated = await server.rotate();
  await server.reload(["second"]);
  expect(await server.working("old", "second", rotated)).toEqual(["second"]);
  await server.reload(["old"]);
  expect(await server.working("old", "second", rotated)).toEqual([rotated]);
});

test.each([[["a", "b"]], [["a", "b", "new"]], [["new", "a", "b"]]])(
  "a rotation that version 0.1.0 stored holds with %j in the file, and after the file changes",
  async (secrets) => {
    const server = await start();
    const replaces = createHash("sha256").update('["a","b"]').digest("hex").slice(0, 32);
    await server.store("notes", { secret: "rotated", replaces });
    server.setFile(secrets);
    await server.restart();
    expect(await server.working("a", "b", "rotated")).toEqual(["rotated"]);
    await server.reload(["b", "new"]);
    expect(await server.working("b", "new", "rotated")).toEqual(["new", "rotated"]);
  },
);

test("a stored source that is refused is logged once, listed with its reason, and keeps its secret when mended", async () => {
  const server = await start();
  await server.store("ci", { settings: { kind: "message", rooms: [ROOM], bundel: true }, secret: "its-secret" });
  await server.store("left-the-file", { paused: true });
  await server.restart();
  await server.rotate();
  const broken = expect.stringMatching(/^bundel .*"bundle"/);
  expect(server.logged.filter(([, line]) => line.includes("broken"))).toEqual([
    [{ source: "ci", reason: broken }, expect.any(String)],
  ]);
  expect((await server.admin("GET", "/admin/sources")).body.slice(1)).toEqual([
    { name: "ci", kind: "message", rooms: [ROOM], paused: false, defined_in: "database", broken },
  ]);
  const detail = (await server.admin("GET", "/admin/sources/ci")).body;
  expect([detail.settings.bundel, JSON.stringify(detail).includes("its-secret")]).toEqual([true, false]);
  const chat = (verb) =>
    [LIST_COMMAND, ...SOURCE_COMMANDS]
      .find(({ usage }) => usage === verb)
      .run([], { services: server.services }, "admin");
  expect((await chat("list")).build().body).toContain(`ci (message) → ${ROOM} — broken: bundel `);
  expect(await chat("status")).toContain("\nci is broken: bundel ");
  expect(await server.admin("POST", "/admin/sources/ci/test")).toMatchObject({
    status: 409,
    body: { message: expect.stringContaining("is broken: bundel") },
  });

  expect((await server.admin("PATCH", "/admin/sources/ci", { bundle: true })).status).toBe(422);
  const mended = await server.admin("PATCH", "/admin/sources/ci", { bundel: null });
  expect([mended.status, mended.body.broken]).toEqual([200, undefined]);
  await server.post("/message/ci", "mended", { authorization: "Bearer its-secret" });
  expect(await server.bodies()).toEqual(["mended"]);
});

test.each([{ kind: "pigeon" }, { kind: "cron", rooms: 5, schedule: "never" }, {}])(
  "the broken source %j can be removed, and its name used again",
  async (settings) => {
    const server = await start();
    await server.store("odd", { settings });
    await server.restart();
    expect((await server.admin("GET", "/admin/sources/odd")).body.broken).toMatch(/^(?:kind|rooms)\b/);
    expect([
      (await server.admin("DELETE", "/admin/sources/odd")).status,
      (await server.admin("POST", "/admin/sources", { name: "odd", kind: "message", rooms: [ROOM] })).status,
    ]).toEqual([204, 201]);
  },
);
