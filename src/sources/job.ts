import type { Plan, Planner } from "../causes/cause.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import type { MemoryReader } from "./kind.ts";

/** Is called at once and then every second, but never while it is still running. */
export type Job = (now: number) => Promise<void>;

/** A function with a name of its own, whose arguments and result are plain data. */
export type WorkerTask = (...args: never[]) => unknown;

/** What a kind may use while this process leads. */
export interface LeaderTools {
  limits: Limits;
  log: Log;
  /** Aborts when the lead ends. */
  signal: AbortSignal;
  /** Runs one of the kind's `workerTasks` on another thread. Undefined if it fails, or passes the limits. */
  offThread<Task extends WorkerTask>(
    task: Task,
    ...args: Parameters<Task>
  ): Promise<Awaited<ReturnType<Task>> | undefined>;
}

export interface JobContext<Source> extends LeaderTools {
  /** The kind's sources as they are now, paused ones too. An unchanged source stays the same object. */
  sources(): Source[];
  memoryOf(source: Source): MemoryReader;
  /**
   * Takes what another transport brought, as a request would be taken. Resolves once it is stored, or listed as refused.
   * Throws where it should be brought again, as when the queue or the disk is full.
   */
  receive(source: Source, request: RawRequest): Promise<void>;
  /** Stores as many from the start as can share one write, each as `receive` would, and gives their number. */
  receiveTogether(source: Source, requests: RawRequest[]): Promise<number>;
  /** Stores the causes, and what the plan has the source remember, in one write. */
  post(source: Source, plan: Plan | Planner): Promise<unknown>;
}

/** Like `Promise.all`, but nothing is still running when it fails. */
export async function allEnded(work: Promise<unknown>[]): Promise<void> {
  const failure = (await Promise.allSettled(work)).find((result) => result.status === "rejected");
  if (failure) throw failure.reason;
}
