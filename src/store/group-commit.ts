import type { Driver } from "./driver.ts";
import type { SteadyClock } from "./steady-clock.ts";
import { isDiskFull, NoSpaceForNewWork, StorageError } from "./storage-error.ts";
import { Transaction } from "./transaction.ts";

/** May run more than once, so it must change nothing outside the transaction, and wait for nothing else. */
export type Write<T> = (transaction: Transaction) => Promise<T>;

interface Job {
  write: Write<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  result?: unknown;
  failed?: boolean;
}

/** With this many writes queued, the commit starts at once. Further requests are read while it goes to the disk. */
const ENOUGH_FOR_A_COMMIT = 16;
const START_OVER = new Error("A write failed half-way; the others run again without it.");

/** Lets writes that arrive together, or during a commit, share one sync to disk. Each is stored whole or not at all. */
export class GroupCommit {
  readonly #driver: Pick<Driver, "transaction">;
  readonly #clock: SteadyClock;
  #queue: Job[] = [];
  #draining: Promise<void> | undefined;
  #stopGathering: (() => void) | undefined;

  constructor(driver: Driver, clock: SteadyClock) {
    this.#driver = driver.space ?? driver;
    this.#clock = clock;
  }

  write<T>(write: Write<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.#queue.push({ write, resolve, reject }) >= ENOUGH_FOR_A_COMMIT) this.#stopGathering?.();
      this.#draining ??= this.#drain();
    });
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  #gather(): Promise<void> {
    return new Promise((resolve) => {
      this.#stopGathering = resolve;
      setImmediate(resolve);
    });
  }

  async #drain(): Promise<void> {
    while (this.#queue.length > 0) {
      await this.#gather();
      await this.#commit(this.#queue.splice(0));
    }
    this.#draining = undefined;
  }

  async #commit(jobs: Job[]): Promise<void> {
    try {
      await this.#driver.transaction((sql) => this.#runAll(jobs, new Transaction(sql, this.#clock.stamp())));
      for (const job of jobs) job.resolve(job.result);
    } catch (error) {
      const left = jobs.filter((job) => !job.failed);
      if (error === START_OVER) return this.#commit(left);
      // One large write must not take the others with it, least of all those that empty the queue.
      if (isDiskFull(error) && left.length > 1) for (const job of left) await this.#commit([job]);
      else for (const job of left) job.reject(error);
    }
  }

  async #runAll(jobs: Job[], transaction: Transaction): Promise<void> {
    for (const job of jobs) {
      if (job.failed) continue;
      const changesBefore = transaction.changes;
      try {
        job.result = await job.write(transaction);
      } catch (error) {
        if (error instanceof StorageError && !(error instanceof NoSpaceForNewWork)) throw error;
        job.failed = true;
        job.reject(error);
        if (transaction.changes !== changesBefore) throw START_OVER;
      }
    }
    await transaction.flush();
  }
}
