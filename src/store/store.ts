import { type Driver, isPostgresUrl } from "./driver.ts";
import { Entries } from "./entries.ts";
import { Episodes } from "./episodes.ts";
import { GroupCommit, type Write } from "./group-commit.ts";
import { Inbox } from "./inbox.ts";
import { MessageReader } from "./message-reader.ts";
import { migrate } from "./migrations.ts";
import { openSqlite } from "./sqlite.ts";
import { type ClockState, SteadyClock } from "./steady-clock.ts";
import { StorageError } from "./storage-error.ts";
import { Timers } from "./timers.ts";

/** Where the state of the steady clock is kept. */
export const CLOCK_ENTRY = { namespace: "pruning", key: "clock" };

export type EntryReader = Pick<Entries, "get" | "known" | "list">;

/** What code that keeps state needs of the store. */
export interface Storage {
  readonly inbox: Pick<Inbox, "first">;
  readonly messages: MessageReader;
  readonly episodes: Pick<Episodes, "of" | "open" | "openByIds">;
  readonly timers: Pick<Timers, "sourcesWithDue" | "sourcesWithKey" | "due" | "sourcesWithDueHolds" | "dueForHolds">;
  entries(namespace: string): EntryReader;
  write<T>(write: Write<T>): Promise<T>;
}

export class Store implements Storage {
  readonly driver: Driver;
  readonly inbox: Inbox;
  readonly episodes: Episodes;
  readonly timers: Timers;
  readonly messages: MessageReader;
  readonly clock: SteadyClock;
  readonly #commits: GroupCommit;

  constructor(driver: Driver, clock: SteadyClock) {
    this.driver = driver;
    this.clock = clock;
    this.inbox = new Inbox(driver);
    this.episodes = new Episodes(driver);
    this.timers = new Timers(driver);
    this.messages = new MessageReader(driver);
    this.#commits = new GroupCommit(driver, clock);
  }

  entries(namespace: string): EntryReader {
    return new Entries(this.driver, namespace);
  }

  write<T>(write: Write<T>): Promise<T> {
    return this.#commits.write(write);
  }

  /** Throws unless a new message could be stored now. */
  async checkWritable(): Promise<void> {
    await this.driver.checkIntact();
    await this.write(async (transaction) => {
      transaction.admit();
      await transaction.entries("health").set("probe", Date.now());
    });
  }

  async close(): Promise<void> {
    await this.#commits.idle();
    await this.driver.close();
  }
}

/** With `toCopyFrom`, a database is opened although Causeway can't serve from it. */
export async function openDriver(database: string, { toCopyFrom = false } = {}): Promise<Driver> {
  const isPostgres = isPostgresUrl(database);
  try {
    return await (isPostgres
      ? (await import("./postgres.ts")).openPostgres(database, toCopyFrom)
      : openSqlite(database));
  } catch (error) {
    // A URL can hold a password, so only a path is named.
    throw new Error(
      `The database ${isPostgres ? "on PostgreSQL" : database} can't be opened: ${(error as Error).message}`,
    );
  }
}

/** The time as the last server knew it. An earlier release kept none, so its newest message tells. */
async function lastClockState(driver: Driver): Promise<ClockState | undefined> {
  try {
    return (
      (await new Entries(driver, CLOCK_ENTRY.namespace).get<ClockState>(CLOCK_ENTRY.key)) ??
      (await driver.first<ClockState>(
        'SELECT received_at AS time, 0 AS "differedMs" FROM messages ORDER BY seq DESC LIMIT 1',
      ))
    );
  } catch (error) {
    // The server then starts, and says in /readyz what is wrong.
    if (error instanceof StorageError && error.fault === "damaged") return undefined;
    throw error;
  }
}

export async function openStore(database: string, { serving = false } = {}): Promise<Store> {
  const driver = await openDriver(database);
  try {
    if (serving) driver.reserveForServing();
    await migrate(driver);
    if (serving) await driver.space?.makeReserve();
    return new Store(driver, new SteadyClock(await lastClockState(driver)));
  } catch (error) {
    await driver.close();
    throw error;
  }
}
