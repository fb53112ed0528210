import { copyFileSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "libsql";
import { expect, test } from "vitest";
import { storeFile } from "../../src/store/files.ts";
import { openStore } from "../../src/store/store.ts";
import { scratchFolder } from "../support/scratch.ts";
import { storeSuite } from "../support/store-suite.ts";

const newDatabase = () => join(scratchFolder(), "data", "causeway.db");

storeSuite("SQLite", newDatabase);

test("every file of the database is its owner's alone, and commits are synced", async () => {
  const database = newDatabase();
  const store = await openStore(database, { serving: true });
  const files = readdirSync(dirname(database));
  expect(files).toContain("causeway.db-wal");
  expect(files.map((file) => statSync(join(dirname(database), file)).mode & 0o077)).toEqual(files.map(() => 0));
  expect(await store.write(({ sql }) => sql.all("PRAGMA synchronous"))).toEqual([{ synchronous: 2 }]);
  await store.close();
});

test.each(["this release", "the first release"])("a database of %s gives freed space back", async (writer) => {
  const database = join(scratchFolder(), "causeway.db");
  if (writer === "the first release") copyFileSync("test/fixtures/released.sqlite", database);
  const store = await openStore(database, { serving: true });
  const bytes = () => ["", "-wal", ".reserve"].reduce((sum, suffix) => sum + statSync(database + suffix).size, 0);
  const before = await store.messages.list({ limit: 1000 });
  const kept = Buffer.alloc(300_000, "kept");
  for (const round of ["first", "second"]) {
    await store.write(({ sql }) => storeFile(sql, "posted", Buffer.alloc(12_000_000)));
    await store.write(({ sql }) => storeFile(sql, round, kept));
    await store.write(({ sql }) => sql.run("DELETE FROM files WHERE id = 'posted'"));
    await store.driver.space.tidy();
    expect(bytes()).toBeLessThan(6_000_000);
    expect(kept.equals(await store.messages.file(round, kept.length))).toBe(true);
  }
  expect(await store.messages.list({ limit: 1000 })).toEqual(before);
  await store.close();
  expect(new Database(database).prepare("PRAGMA integrity_check").all()).toEqual([{ integrity_check: "ok" }]);
});

test("a read or a write that comes after the database was closed fails, and the process lives on", async () => {
  const store = await openStore(newDatabase());
  await store.close();
  await expect(store.write((transaction) => transaction.entries("late").set("key", 1))).rejects.toThrow("is closed");
  await expect(store.entries("late").get("key")).rejects.toThrow("is closed");
});
