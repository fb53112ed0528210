import { formatDuration, formatInstant } from "../../basics/time.ts";
import { nextSlot, parseSchedule, type Schedule } from "../../input/time/schedule.ts";
import type { HeartbeatSource } from "./settings.ts";
import type { JobState } from "./state.ts";

/** Downtime excuses so many runs in a row. Without a bound, frequent restarts would hide a job that has stopped. */
const MOST_EXCUSED_RUNS = 2;
/** Downtime below this share of `every` is taken to hide a run only if one was due. */
const BRIEF_SHARE = 0.01;

const schedules = new WeakMap<HeartbeatSource, Schedule>();

function dueAfter(source: HeartbeatSource, time: number): number {
  if (source.every !== undefined) return time + source.every;
  const schedule = schedules.get(source) ?? parseSchedule(source.schedule ?? "", source.timezone);
  schedules.set(source, schedule);
  return nextSlot(schedule, time);
}

export function deadlineOf(source: HeartbeatSource, { heardAt, waitingFrom, unwatchedMs, run }: JobState): number {
  const { every = Infinity, grace } = source;
  const atTheLatest = heardAt + unwatchedMs + (MOST_EXCUSED_RUNS + 1) * every;
  return Math.min(dueAfter(source, waitingFrom), atTheLatest, run?.startedAt ?? Infinity) + grace;
}

export function whyLate(source: HeartbeatSource, { heardAt, waitingFrom, run }: JobState, now: number): string {
  if (run) return `The job is late: it started ${formatDuration(now - run.startedAt)} ago and has not ended.`;
  if (source.every) return `The job is late: no success for ${formatDuration(now - heardAt)}.`;
  return `The job is late: it was due at ${formatInstant(dueAfter(source, waitingFrom), source.timezone)}.`;
}

/** Causeway wasn't listening from `watchedUntil` to `now`. If that may have hidden a ping, it waits for the next run. */
export function afterDowntime(source: HeartbeatSource, state: JobState, now: number): JobState {
  const { every, grace } = source;
  const from = state.watchedUntil;
  if (now <= from) return state;
  const due = dueAfter(source, state.waitingFrom);
  const unexcused = { ...state, run: undefined, unwatchedMs: state.unwatchedMs + now - from };
  const excused = { ...unexcused, waitingFrom: now };
  if (every !== undefined)
    return state.run || now >= due - grace || now - from > every * BRIEF_SHARE ? excused : unexcused;
  if (now < due) return unexcused;
  if (from < due && now >= due + grace) return excused;
  return state.excusedRuns < MOST_EXCUSED_RUNS ? { ...excused, excusedRuns: state.excusedRuns + 1 } : unexcused;
}
