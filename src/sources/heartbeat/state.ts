import type { Cause } from "../../causes/cause.ts";
import type { Signal } from "../../causes/plan.ts";

/** Of the job's state, and of its alert. */
export const STATE_KEY = "heartbeat";

/** What is known of a job, from its first ping on. Times are Unix milliseconds. */
export interface JobState {
  /** Its last success or, before there is one, its first ping. */
  heardAt: number;
  /** The next run is expected after this: `heardAt`, or the end of downtime that may have hidden a run. */
  waitingFrom: number;
  /** When Causeway was last known to be listening. */
  watchedUntil: number;
  /** How long it wasn't listening since `heardAt`. */
  unwatchedMs: number;
  /** Scheduled runs since `heardAt` that were excused though Causeway listened for part of their time. */
  excusedRuns: number;
  /** The latest start, until it ends. */
  run?: { id?: string; startedAt: number };
  endedRunId?: string;
  /** The end of what it logged since its last success. */
  output?: string;
}

export function freshState(now: number): JobState {
  return { heardAt: now, waitingFrom: now, watchedUntil: now, unwatchedMs: 0, excusedRuns: 0 };
}

/** The alert lasts until the next success. */
export function trouble(
  name: string,
  state: "late" | "failed",
  reason: string,
  output: string | undefined,
  now: number,
): Signal {
  const origin = { alert: { name, state: "firing" }, about: `${name}@${now}` } as const;
  const cause: Cause = { kind: "alert", origin, summary: reason, output };
  return { kind: "signal", key: STATE_KEY, isFiring: true, state, reason, cause };
}

export function success(name: string): Signal {
  const cause: Cause = { kind: "alert", origin: { alert: { name, state: "resolved" } }, summary: "The job succeeded." };
  return { kind: "signal", key: STATE_KEY, isFiring: false, cause };
}
