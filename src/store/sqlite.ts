import { chmodSync, closeSync, mkdirSync, openSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import { DiskSpace } from "./disk-space.ts";
import type { Driver } from "./driver.ts";
import { ReserveFile } from "./reserve-file.ts";
import { Connection } from "./sqlite-connection.ts";
import { isDiskFull, StorageError } from "./storage-error.ts";
import { rescueIfJammed } from "./wal-rescue.ts";

const OWNER_ONLY = 0o600;
/** Enough of the reserve for the files that SQLite makes when it opens a database. */
const OPENING_BYTES = 128 * 1024;

/** SQLite gives its journal files the mode of the database, so that is set first. */
function createPrivate(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    closeSync(openSync(path, "wx", OWNER_ONLY));
  } catch (error) {
    // Closing any descriptor of a file drops this process's locks on it, so an existing file is not opened here.
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    chmodSync(path, OWNER_ONLY);
  }
}

/** An open exclusive transaction on a side file is a lock that the system frees however the process ends. */
function lockBeside(path: string): Database.Database | undefined {
  const lockPath = `${path}.lock`;
  createPrivate(lockPath);
  const lock = new Database(lockPath);
  try {
    lock.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (!String(error).includes("locked")) throw new StorageError(error);
    return undefined;
  }
}

async function openWriter(path: string): Promise<Connection> {
  let writer: Connection | undefined;
  try {
    writer = new Connection(path);
    // Only a new database can be given the ability to shrink.
    if (writer.pragma("page_count") === 0) await writer.runOffThread("PRAGMA auto_vacuum = INCREMENTAL");
    await writer.runOffThread("PRAGMA journal_mode = WAL; PRAGMA cache_size = -8000");
    return writer;
  } catch (error) {
    writer?.close();
    const reserve = new ReserveFile(path);
    if (!isDiskFull(error) || reserve.size === 0) throw error;
    reserve.shrinkTo(Math.max(0, reserve.size - OPENING_BYTES));
    return openWriter(path);
  }
}

export async function openSqlite(database: string): Promise<Driver> {
  createPrivate(database);
  // SQLite keeps its other files beside the target of a link.
  const path = realpathSync(database);
  rescueIfJammed(path, () => lockBeside(path));
  const writer = await openWriter(path);
  const space = new DiskSpace(path, writer);
  const walPages = Math.floor(space.walBytes / writer.pragma("page_size"));
  // The limit cuts the file back after a large commit. It leaves some slack, as a file that must grow is slower to sync.
  await writer.runOffThread(
    `PRAGMA wal_autocheckpoint = ${walPages}; PRAGMA journal_size_limit = ${Math.floor(1.1 * space.walBytes)}`,
  );
  // Its own connection, so that a read never sees a transaction that may yet fail.
  const reader = new Connection(path);
  let lock: Database.Database | undefined;
  return {
    dialect: "sqlite",
    space,
    all: (text, params) => reader.all(text, params),
    first: (text, params) => reader.first(text, params),
    run: (text, params) => reader.run(text, params),
    transaction: (work) => writer.transaction(work),
    async checkIntact() {
      const damage = writer.damage ?? reader.damage;
      if (damage) throw damage;
      // A full check would read the whole file. This reads the way to the first row of each table and index.
      const trees = await reader.all<{ name: string; tbl_name: string; sql: string | null }>(
        "SELECT name, tbl_name, sql FROM sqlite_master WHERE rootpage > 0",
      );
      for (const { name, tbl_name, sql } of trees) {
        const index =
          name === tbl_name ? "NOT INDEXED" : `INDEXED BY "${name}" ${sql?.match(/\bWHERE\b.*/s)?.[0] ?? ""}`;
        await reader.first(`SELECT 1 AS one FROM "${tbl_name}" ${index} LIMIT 1`);
      }
    },
    notifyReplicas() {},
    reserveForServing() {
      lock ??= lockBeside(path);
      if (lock) return;
      throw new Error(
        `Another Causeway process is already serving from ${database}. Two would disturb each other's order and keys. Stop the other one, or use PostgreSQL for replicas.`,
      );
    },
    async reserveForCopying() {
      lock ??= lockBeside(path);
      return lock !== undefined;
    },
    acquireLead: async () => ({ lost: new AbortController().signal, release: async () => {} }),
    async close() {
      reader.close();
      // Leaves everything in the main file, so that a copy of it is a whole backup.
      await space.settle().catch(() => {});
      writer.close();
      lock?.exec("ROLLBACK");
      lock?.close();
    },
  };
}
