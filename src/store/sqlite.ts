import { chmodSync, closeSync, mkdirSync, openSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import Database from "libsql";
import AsyncDatabase from "libsql/promise";
import { type Driver, type Param, type Sql, StorageError } from "./driver.ts";

const OWNER_ONLY = 0o600;
const BUSY_TIMEOUT_MS = 5000;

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

class Connection implements Sql {
  readonly database: Database.Database;
  readonly #statements = new Map<string, Database.Statement<[Param[]]>>();

  constructor(path: string) {
    this.database = new Database(path);
    this.database.exec(
      `PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL`,
    );
  }

  #use<T>(text: string, use: (statement: Database.Statement<[Param[]]>) => T): T {
    try {
      let statement = this.#statements.get(text);
      if (!statement) {
        statement = this.database.prepare<[Param[]]>(text);
        this.#statements.set(text, statement);
      }
      return use(statement);
    } catch (error) {
      this.#statements.delete(text);
      throw new StorageError(error);
    }
  }

  async all<Row>(text: string, params: Param[] = []): Promise<Row[]> {
    return this.#use(text, (statement) => statement.all(params) as Row[]);
  }

  async first<Row>(text: string, params: Param[] = []): Promise<Row | undefined> {
    return this.#use(text, (statement) => statement.get(params) as Row | undefined);
  }

  async run(text: string, params: Param[] = []): Promise<void> {
    this.#use(text, (statement) => statement.run(params));
  }

  /**
   * Waits for the disk on another thread, so that requests are read meanwhile. Only this statement borrows libsql's
   * asynchronous API, which works on the same handle: for the others, changing threads costs more than they do.
   */
  async commit(): Promise<void> {
    try {
      await AsyncDatabase.prototype.exec.call(this.database, "COMMIT");
    } catch (error) {
      throw new StorageError(error);
    }
  }
}

/** An open exclusive transaction on a side file is a lock that the system frees however the process ends. */
function lockBeside(path: string): Database.Database | undefined {
  const lockPath = `${realpathSync(path)}.lock`;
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

export function openSqlite(path: string): Driver {
  createPrivate(path);
  const writer = new Connection(path);
  // Keys such as delivery ids land all over their index. Rarer checkpoints write each such page once, not many times.
  writer.database.exec("PRAGMA wal_autocheckpoint = 10000; PRAGMA cache_size = -8000");
  // Its own connection, so that a read never sees a transaction that may yet fail.
  const reader = new Connection(path);
  let lock: Database.Database | undefined;
  return {
    dialect: "sqlite",
    all: (text, params) => reader.all(text, params),
    first: (text, params) => reader.first(text, params),
    run: (text, params) => reader.run(text, params),
    async transaction(work) {
      await writer.run("BEGIN IMMEDIATE");
      try {
        const result = await work(writer);
        await writer.commit();
        return result;
      } catch (error) {
        // After a full disk SQLite has rolled back by itself.
        if (writer.database.inTransaction) await writer.run("ROLLBACK");
        throw error;
      }
    },
    notifyReplicas() {},
    reserveForServing() {
      lock ??= lockBeside(path);
      if (lock) return;
      throw new Error(
        `Another Causeway process is already serving from ${path}. Two would disturb each other's order and keys. Stop the other one, or use PostgreSQL for replicas.`,
      );
    },
    async reserveForCopying() {
      lock ??= lockBeside(path);
      return lock !== undefined;
    },
    acquireLead: async () => ({ lost: new AbortController().signal, release: async () => {} }),
    async close() {
      reader.database.close();
      // Leaves everything in the main file, so that a copy of it is a whole backup.
      await writer.all("PRAGMA wal_checkpoint(TRUNCATE)").catch(() => {});
      writer.database.close();
      lock?.exec("ROLLBACK");
      lock?.close();
    },
  };
}
