import type { Cause, PendingCause } from "../causes/cause.ts";
import type { Plan, Planner, SourceMemory, Timer } from "../causes/plan.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";

/** Is called at once and then every second, but never while it is still running. */
export type Job = (now: number) => Promise<void>;

/** A function with a name of its own, whose arguments and result are plain data. */
export type WorkerTask = (...args: never[]) => unknown;

/** How something stands that a source needs, such as its broker. It holds no secret. */
export interface Outage {
  /** The name of the alert about Causeway's own trouble. */
  name: string;
  isOver: boolean;
  /** What is wrong, where, and how to mend it; or that all is well again. */
  words: string;
  /** Set where the source has an alert of its own about it. `report_to` then only gets a copy of that alert. */
  alertKey?: string;
}

/** What a kind may use while this process leads. */
export interface LeaderContext<Source = unknown> {
  limits: Limits;
  log: Log;
  /** Aborts when the lead ends. */
  signal: AbortSignal;
  /** Runs one of the kind's `workerTasks` on another thread. Undefined if it fails, or passes the limits. */
  offThread<Task extends WorkerTask>(
    task: Task,
    ...args: Parameters<Task>
  ): Promise<Awaited<ReturnType<Task>> | undefined>;
  /** The kind's sources as they are now, paused ones too. An unchanged source stays the same object. */
  sources(): Source[];
  memoryOf(source: Source): MemoryReader;
  /** For a transport other than HTTP: see `Intake.receive`. */
  receive(source: Source, requests: RawRequest[]): Promise<number>;
  /** Hands a plan to the pipeline. */
  post(source: Source, plan: Plan | Planner): Promise<unknown>;
  /** Until it is first called for a source, an earlier leader's alert about that source stays as it is. */
  noteOutage(source: Source, outage: Outage): void;
}

export type LeaderTools = Pick<LeaderContext, "limits" | "log" | "signal" | "offThread">;
export type MemoryReader = Pick<SourceMemory, "get">;

/**
 * The key of a source's own timer. It also fires unasked, to be set right: when a leader starts, when the source has
 * changed, and after a freeze or a jump of the clock.
 */
export const OWN_TIMER = "";

export interface DueTimer extends Timer {
  now: number;
  /** Where the own timer fires unasked, how long nobody was watching: Infinity for a new leader or source. Else 0. */
  gapMs: number;
  /** How long Causeway has been listening for the source, without a gap of more than `ignoredMs`. */
  listenedMs(ignoredMs: number): number;
  /** To be called with a stored time that lies in the future. The log gets one warning. */
  warnOfClock(stored: number): void;
}

/** What a kind does on the leader. */
export interface Background<Source> {
  /**
   * The timer is gone unless the plan sets it again. It may fire early, and for a paused source, so the source's memory
   * decides what is due.
   */
  onTimer?(timer: DueTimer, source: Source): Plan | Planner | Promise<Plan | Planner>;
  /** For a source with more timers than its own. Any that lie further ahead, as after a change of settings, fire at once. */
  longestWaitMs?(source: Source): number | undefined;
  /** For work that has no due time, such as holding a connection. */
  job?: Job;
  /** Gives content to a cause that `read` left pending. The source may have been removed since. */
  complete?(pending: PendingCause, source: Source | undefined): Promise<Cause>;
}

/** Like `Promise.all`, but nothing is still running when it fails. */
export async function allEnded(work: Promise<unknown>[]): Promise<void> {
  const failure = (await Promise.allSettled(work)).find((result) => result.status === "rejected");
  if (failure) throw failure.reason;
}
