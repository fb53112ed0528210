import Database from "libsql";
import AsyncDatabase from "libsql/promise";
import type { Param, Sql } from "./driver.ts";
import { ReserveFile } from "./reserve-file.ts";
import { StorageError, type StorageFault } from "./storage-error.ts";

const BUSY_TIMEOUT_MS = 5000;

/** By SQLite's primary result code, which is the low byte of the extended code. */
const FAULTS: Record<number, StorageFault> = {
  3: "denied",
  5: "locked",
  8: "read_only",
  10: "failing",
  11: "damaged",
  13: "full",
  26: "damaged",
};

export class Connection implements Sql {
  readonly #path: string;
  readonly #database: Database.Database;
  readonly #statements = new Map<string, Database.Statement<[Param[]]>>();
  /** The last sign that the file is damaged. Damage doesn't heal, though most statements may never meet it. */
  damage: StorageError | undefined;

  constructor(path: string) {
    this.#path = path;
    this.#database = new Database(path);
    try {
      this.#database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA synchronous = FULL`);
    } catch (error) {
      this.#database.close();
      throw this.#explained(error);
    }
  }

  #explained(cause: unknown): StorageError {
    const fault = FAULTS[((cause as { rawCode?: number }).rawCode ?? 0) & 0xff];
    const isFull = fault === "failing" && new ReserveFile(this.#path).meetsFullDisk();
    const error = isFull ? new StorageError("its disk is full", "full") : new StorageError(cause, fault);
    if (fault === "damaged") this.damage = error;
    return error;
  }

  #use<T>(text: string, use: (statement: Database.Statement<[Param[]]>) => T): T {
    // libsql aborts the whole process if a closed connection is used.
    if (!this.#database.open) throw new StorageError("The database is closed.");
    try {
      let statement = this.#statements.get(text);
      if (!statement) {
        // A failed statement ends its whole transaction, so SQLite needn't keep a journal to undo the statement alone.
        const written = this.#database.inTransaction ? text.replace(/^(?:INSERT|UPDATE) /, "$&OR FAIL ") : text;
        statement = this.#database.prepare<[Param[]]>(written);
        this.#statements.set(text, statement);
      }
      return use(statement);
    } catch (error) {
      this.#statements.delete(text);
      throw this.#explained(error);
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

  pragma(name: "page_count" | "page_size" | "freelist_count" | "auto_vacuum"): number {
    return this.#use(`PRAGMA ${name}`, (statement) => (statement.get([]) as Record<typeof name, number>)[name]);
  }

  /**
   * Waits for the disk on another thread, so that requests are read meanwhile. Only slow statements borrow libsql's
   * asynchronous API, which works on the same handle: for the others, changing threads costs more than they do.
   */
  async runOffThread(statements: string): Promise<void> {
    try {
      await AsyncDatabase.prototype.exec.call(this.#database, statements);
    } catch (error) {
      throw this.#explained(error);
    }
  }

  async transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    await this.run("BEGIN IMMEDIATE");
    try {
      const result = await work(this);
      await this.runOffThread("COMMIT");
      return result;
    } catch (error) {
      // After a full disk SQLite has rolled back by itself.
      if (this.#database.open && this.#database.inTransaction) await this.run("ROLLBACK");
      throw error;
    }
  }

  /** Moves everything into the main file. With `keepsFile`, the write-ahead file keeps its size, and is written over. */
  checkpoint(keepsFile = false): Promise<void> {
    return this.runOffThread(`PRAGMA wal_checkpoint(${keepsFile ? "RESTART" : "TRUNCATE"})`);
  }

  close(): void {
    this.#database.close();
  }
}
