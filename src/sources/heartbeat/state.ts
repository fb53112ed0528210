import type { Cause } from "../../causes/cause.ts";

export const STATE_KEY = "heartbeat";

/** An episode that the room was told of. It lasts until the next success. */
export interface Trouble {
  state: "late" | "failed";
  since: number;
  reason: string;
}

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
  trouble?: Trouble;
}

export function freshState(now: number): JobState {
  return { heardAt: now, waitingFrom: now, watchedUntil: now, unwatchedMs: 0, excusedRuns: 0 };
}

const episodeOf = (name: string, { since }: Trouble): string => `${name}@${since}`;

export function troubleAlert(name: string, trouble: Trouble, output: string | undefined): Cause {
  const origin = { alert: { name, state: "firing" }, about: episodeOf(name, trouble), urgent: true } as const;
  return { kind: "alert", origin, summary: trouble.reason, output };
}

export function recoveryAlert(name: string, trouble: Trouble, now: number): Cause {
  const origin = { alert: { name, state: "resolved" }, about: episodeOf(name, trouble) } as const;
  return { kind: "alert", origin, summary: "The job succeeded.", lastedMs: Math.max(0, now - trouble.since) };
}
