import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { startShedAndNotes } from "../support/shed-and-notes.ts";

test("it is ready and accepts while the homeserver is down", async () => {
  const server = await startShedAndNotes();
  server.proxy.fault = () => "cut";
  expect((await server.post("/message/notes", "later")).status).toBe(202);
  await expect
    .poll(() => server.request("GET", "/readyz"), { timeout: 10_000 })
    .toMatchObject({ status: 200, body: { storage: "writable", matrix: "unreachable" } });
  server.proxy.fault = () => undefined;
  expect(await server.bodies()).toEqual(["later"]);
});

/** In another process, since closing the file here would drop SQLite's locks. */
const OVERWRITE = `fs.writeSync(fs.openSync(process.argv[1], "r+"), Buffer.alloc(4096, 255), 0, 4096, (process.argv[2] - 1) * 4096)`;

test.each(["messages", "messages_id", "messages_waiting", "counters"])(
  "with the root page of %s overwritten, it is not ready, and tells senders why",
  async (name) => {
    const server = await startShedAndNotes();
    await server.post("/message/notes?wait=true", "before");
    const { driver } = server.services.store;
    const { rootpage } = await driver.first("SELECT rootpage FROM sqlite_master WHERE name = ?", [name]);
    await server.app.close();
    execFileSync(process.execPath, ["-e", OVERWRITE, server.config.database, String(rootpage)]);
    await server.start();
    const reason = "The database is damaged, and must be restored from a backup.";
    expect(await server.request("GET", "/readyz")).toMatchObject({
      status: 503,
      body: { storage: "unwritable", reason },
    });
    expect(await server.post("/message/notes", "after")).toMatchObject({
      status: 503,
      body: { message: `${reason} Send again later.` },
    });
  },
);
