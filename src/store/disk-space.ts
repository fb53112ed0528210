import { statfsSync, statSync } from "node:fs";
import { oneAtATime } from "../basics/turns.ts";
import type { Space, Sql } from "./driver.ts";
import { ReserveFile, sizeOf } from "./reserve-file.ts";
import type { Connection } from "./sqlite-connection.ts";
import { isDiskFull, NoSpaceForNewWork } from "./storage-error.ts";

const MB = 2 ** 20;
/** The unit of `blocks` in the status of a file. */
const BLOCK_BYTES = 512;
/** The reserve and the write-ahead file each get this part of a small disk. */
const SHARE_OF_DISK = 1 / 16;
const MOST_WORKING_BYTES = 4 * MB;
/** Keys such as delivery ids land all over their index. Rarer checkpoints write each such page once, not many times. */
const WAL_BYTES = { least: MB, most: 40 * MB };
/** Deleting is a write too, so the database never grows into the space that deleting needs. */
const DELETING_BYTES = MB / 4;
/** New work is taken again once this much is free beside the reserve. */
const HEADROOM_BYTES = MB;
const MOST_UNCOUNTED_BYTES = MB / 2;
/** Stands for what a commit adds by changing rows, and so also limits how many commits go uncounted. */
const GROWTH_OF_UPDATES_BYTES = MOST_UNCOUNTED_BYTES / 64;
/** What the reserve first gives to a write that doesn't fit. Each further try gets twice as much. */
const FIRST_GIFT_BYTES = MB / 16;
const MOST_DELETIONS_AT_ONCE = 30;
const MOST_PAGES_PER_STEP = 256;
/** So that a stop never waits long. The next call goes on. */
const MOST_STEPS_AT_ONCE = 256;
/** Rebuilding holds up all writes, and copies the database through memory. */
const MOST_REBUILT_BYTES = 64 * MB;
const INCREMENTAL_VACUUM = 2;

/** Small enough to fit into the last space of a full disk. */
const ROWS_PER_EMERGENCY_STEP = 32;
const BLOCKS_PER_EMERGENCY_STEP = 16;

/** Frees space on a full disk. Nothing that keeps a message from repeating is touched. False if nothing was left. */
async function forgetOldestHistory(sql: Sql): Promise<boolean> {
  const oldest = {
    requests: "ORDER BY seq",
    messages: "WHERE settled_at IS NOT NULL ORDER BY settled_at",
  };
  let count = 0;
  for (const [table, clauses] of Object.entries(oldest)) {
    const some = `SELECT seq FROM ${table} ${clauses} LIMIT ${ROWS_PER_EMERGENCY_STEP}`;
    count += (await sql.all(`DELETE FROM ${table} WHERE seq IN (${some}) RETURNING seq`)).length;
  }
  if (count > 0) return true;
  // A database of an earlier release may meet the full disk while it is being migrated.
  if (!(await sql.first("SELECT name FROM sqlite_master WHERE name = 'history_blocks'"))) return false;
  // Past readings are in no room, so they go last. They still go before a new message is refused.
  const blocks = `SELECT rowid FROM history_blocks ORDER BY start LIMIT ${BLOCKS_PER_EMERGENCY_STEP}`;
  return (await sql.all(`DELETE FROM history_blocks WHERE rowid IN (${blocks}) RETURNING start`)).length > 0;
}

/**
 * Keeps a SQLite database able to deliver and drop its queue on a full disk, whoever filled the disk.
 *
 * A commit goes to the write-ahead file, which can be emptied only once the main file has grown by the commit's new
 * pages. So before a commit, the reserve holds the space for those pages, and for new work some working space too.
 * When the disk is full, new work is refused until there is space again. Any other program can take what the reserve
 * gives up, so it gives up little at a time, and nothing of the working space for new work.
 */
export class DiskSpace implements Space {
  readonly #path: string;
  readonly #writer: Connection;
  readonly #reserve: ReserveFile;
  readonly #pageBytes: number;
  readonly #workingBytes: number;
  readonly walBytes: number;
  #pages: number;
  /** What was written since the pages were last counted. */
  #uncountedBytes = 0;
  #isServing = false;
  #isShort = false;
  #hasTriedRebuilding = false;
  readonly #inTurn = oneAtATime();

  constructor(path: string, writer: Connection) {
    this.#path = path;
    this.#writer = writer;
    this.#reserve = new ReserveFile(path);
    this.#pageBytes = writer.pragma("page_size");
    this.#pages = writer.pragma("page_count");
    const { blocks, bsize } = statfsSync(path);
    // Some file systems give no size.
    const share = (blocks * bsize || Infinity) * SHARE_OF_DISK;
    this.#workingBytes = Math.floor(Math.min(MOST_WORKING_BYTES, share));
    this.walBytes = Math.floor(Math.max(WAL_BYTES.least, Math.min(WAL_BYTES.most, share)));
  }

  /** Only a server makes the reserve. A command uses the reserve that it finds. */
  async makeReserve(): Promise<void> {
    this.#isServing = true;
    if (!(await this.#refill())) await this.#emptyWal({ keepsFile: false });
  }

  /** How much the main file must still grow to hold that many pages. */
  #owed(pages = this.#writer.pragma("page_count")): number {
    const { size, blocks } = statSync(this.#path);
    // A checkpoint that met a full disk leaves holes in the main file. Their pages are still in the write-ahead file.
    const holes = size > blocks * BLOCK_BYTES ? Math.min(size - blocks * BLOCK_BYTES, sizeOf(`${this.#path}-wal`)) : 0;
    return Math.max(0, pages * this.#pageBytes - size + holes);
  }

  #refill(): Promise<boolean> {
    return this.#reserve.growTo(this.#owed() + this.#workingBytes);
  }

  /** Moves the write-ahead file into the main file, with the space that the reserve holds for that and `gift` more. */
  async #emptyWal({ keepsFile, gift = 0 }: { keepsFile: boolean; gift?: number }): Promise<void> {
    this.#isShort = true;
    // Another process may have written too.
    this.#pages = this.#writer.pragma("page_count");
    this.#reserve.shrinkTo(Math.max(0, this.#reserve.size - this.#owed() - gift));
    // Whatever stops this stops the next write too, which reports it.
    await this.#writer.checkpoint(keepsFile).catch(() => {});
  }

  /** How much is missing before new work can be taken. */
  #shortfall(): number {
    if (!this.#isShort) return 0;
    const { bavail, bsize } = statfsSync(this.#path);
    const reusable = sizeOf(`${this.#path}-wal`) + this.#writer.pragma("freelist_count") * this.#pageBytes;
    const missing = this.#workingBytes + HEADROOM_BYTES + this.#owed() - bavail * bsize - this.#reserve.size - reusable;
    this.#isShort = missing > 0;
    return Math.max(0, missing);
  }

  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      try {
        return await this.#commitMakingSpace(work);
      } finally {
        // A program that is filling the disk must not get the space that was given up.
        if (this.#isShort) await this.#refill();
      }
    });
  }

  async #commitMakingSpace<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    let [gift, shortages] = [0, 0];
    for (;;) {
      const needs = { isNewWork: false };
      try {
        return await this.#commit(work, needs);
      } catch (error) {
        if (!isDiskFull(error)) throw error;
        // The gifts end by their size, since a server beside a command keeps filling the reserve again.
        if (gift <= 2 * this.#workingBytes && !needs.isNewWork && !(error instanceof NoSpaceForNewWork)) {
          // The write-ahead file is too short. Space that it already has is safe from other programs, so it keeps that.
          await this.#emptyWal({ keepsFile: true, gift });
          gift = Math.max(FIRST_GIFT_BYTES, 2 * gift);
          continue;
        }
        await this.#emptyWal({ keepsFile: false });
        if (++shortages === 1) continue;
        // A delivered message takes more space than a waiting one, so a long queue drains at the cost of the history.
        const mayForget = !needs.isNewWork && error instanceof NoSpaceForNewWork && work !== forgetOldestHistory;
        if (!mayForget || shortages > MOST_DELETIONS_AT_ONCE || !(await this.#commitMakingSpace(forgetOldestHistory)))
          throw error;
      }
    }
  }

  async #commit<T>(work: (sql: Sql) => Promise<T>, needs: { isNewWork: boolean }): Promise<T> {
    let pages = this.#pages;
    const result = await this.#writer.transaction(async (sql) => {
      const result = await work({
        all: (statement, params) => sql.all(statement, params),
        first: (statement, params) => sql.first(statement, params),
        run: (statement, params = []) => {
          for (const param of params) this.#uncountedBytes += (param as { length?: number } | null)?.length ?? 8;
          return sql.run(statement, params);
        },
        admit: () => {
          if (!needs.isNewWork && this.#shortfall() > 0) throw new NoSpaceForNewWork();
          needs.isNewWork = true;
        },
      });
      this.#uncountedBytes += GROWTH_OF_UPDATES_BYTES;
      if (needs.isNewWork && this.#mayCountLater()) return result;
      this.#uncountedBytes = 0;
      pages = this.#writer.pragma("page_count");
      if ((pages > this.#pages || needs.isNewWork) && (this.#isServing || this.#isShort || this.#reserve.size > 0)) {
        const kept = needs.isNewWork ? this.#workingBytes : Math.min(DELETING_BYTES, this.#workingBytes / 2);
        if (!(await this.#reserve.growTo(this.#owed(pages) + kept))) throw new NoSpaceForNewWork();
      }
      return result;
    });
    this.#pages = pages;
    return result;
  }

  /** Counting pages costs as much as storing a message, so a little new work may borrow from a full working space. */
  #mayCountLater(): boolean {
    return !this.#isShort && this.#workingBytes === MOST_WORKING_BYTES && this.#uncountedBytes < MOST_UNCOUNTED_BYTES;
  }

  async tidy(): Promise<void> {
    // If the history is what fills the disk, nothing else would end the refusals.
    for (let step = 0; step < MOST_DELETIONS_AT_ONCE; step += 1) {
      const isWorthIt = await this.#inTurn(async () => {
        const missing = this.#shortfall();
        return missing > 0 && missing < this.#pages * this.#pageBytes;
      });
      if (!isWorthIt || !(await this.transaction(forgetOldestHistory))) break;
    }
    await this.#giveBack();
    if (this.#isServing) await this.#inTurn(() => this.#refill());
  }

  /** Shrinks the files once much of the main file is unused. Other writes go on between the steps. */
  async #giveBack(): Promise<void> {
    const writer = this.#writer;
    const { unused, used, isIncremental } = await this.#inTurn(async () => ({
      unused: writer.pragma("freelist_count"),
      used: writer.pragma("page_count") - writer.pragma("freelist_count"),
      isIncremental: writer.pragma("auto_vacuum") === INCREMENTAL_VACUUM,
    }));
    if (unused * this.#pageBytes < this.#workingBytes || unused < used / (isIncremental ? 10 : 2)) return;
    if (isIncremental) {
      const step = Math.ceil(Math.min(MOST_PAGES_PER_STEP, this.#workingBytes / this.#pageBytes / 4));
      for (let left = Math.min(unused, step * MOST_STEPS_AT_ONCE); left > 0; left -= step)
        await this.transaction(() => writer.runOffThread(`PRAGMA incremental_vacuum(${step})`));
    } else if (!(await this.#inTurn(() => this.#rebuild(used * this.#pageBytes)))) return;
    await this.#inTurn(() => this.settle());
  }

  /** A database of an earlier release can shrink only by being written anew. From then on it shrinks in steps. */
  async #rebuild(bytes: number): Promise<boolean> {
    const { bavail, bsize } = statfsSync(this.#path);
    const available = bavail * bsize + this.#reserve.size + sizeOf(`${this.#path}-wal`) - this.#owed();
    if (this.#hasTriedRebuilding || bytes > MOST_REBUILT_BYTES || 1.1 * bytes + DELETING_BYTES > available)
      return false;
    this.#hasTriedRebuilding = true;
    const reserved = this.#reserve.size;
    this.#reserve.shrinkTo(0);
    try {
      await this.#writer.checkpoint();
      await this.#writer.runOffThread(`PRAGMA auto_vacuum = ${INCREMENTAL_VACUUM}; VACUUM`);
    } finally {
      await this.#reserve.growTo(reserved);
    }
    this.#pages = this.#writer.pragma("page_count");
    return true;
  }

  /** Leaves everything in the main file, and no more than the working space in the reserve. */
  async settle(): Promise<void> {
    if (this.#reserve.size > 0 || this.#isServing) {
      this.#reserve.shrinkTo(Math.max(0, Math.min(this.#workingBytes, this.#reserve.size - this.#owed())));
      await this.#writer.checkpoint().finally(() => this.#refill());
    } else await this.#writer.checkpoint();
  }
}
