import { messageOf } from "../basics/refusal.ts";
import type { Log } from "../log.ts";
import type { Job } from "../sources/background.ts";

/** Runs jobs at once and then on every second. A job never overlaps itself, and a slow one holds up no other. */
export class JobRunner {
  readonly #log: Log;
  readonly #jobs = new Map<string, Job>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #wanted = new Set<string>();
  readonly #failures = new Map<string, string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(log: Log) {
    this.#log = log;
    this.#tick();
  }

  add(name: string, job: Job): void {
    this.#jobs.set(name, job);
    this.runNow(name);
  }

  /** Starts a job, or repeats it once its current run has ended. */
  runNow(name: string): void {
    const job = this.#jobs.get(name);
    if (this.#running.has(name)) this.#wanted.add(name);
    else if (job) {
      const run = this.#run(name, job).finally(() => {
        this.#running.delete(name);
        if (this.#wanted.delete(name)) this.runNow(name);
      });
      this.#running.set(name, run);
    }
  }

  #tick(): void {
    this.#timer = setTimeout(() => this.#tick(), 1000 - (Date.now() % 1000));
    for (const name of this.#jobs.keys()) {
      if (!this.#running.has(name)) this.runNow(name);
    }
  }

  async #run(name: string, job: Job): Promise<void> {
    try {
      await job(Date.now());
      this.#failures.delete(name);
    } catch (error) {
      const reason = messageOf(error);
      if (this.#jobs.has(name) && this.#failures.get(name) !== reason)
        this.#log.warn({ job: name, reason }, "A background job failed, and will run again");
      this.#failures.set(name, reason);
    }
  }

  async stop(): Promise<void> {
    this.#jobs.clear();
    clearTimeout(this.#timer);
    await Promise.all(this.#running.values());
  }
}
