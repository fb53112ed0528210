import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { memoised } from "../../basics/memoised.ts";
import { formatDuration, formatInstant, MINUTE_MS } from "../../basics/time.ts";
import type { Planner, SourceMemory, Timer } from "../../causes/plan.ts";
import { nextSlot, scheduleOf } from "../../input/time/schedule.ts";
import { type DueTimer, OWN_TIMER } from "../background.ts";
import type { HeartbeatSource } from "./settings.ts";
import { freshState, type JobState, STATE_KEY, trouble } from "./state.ts";

/** Downtime excuses so many runs in a row. Without a bound, frequent restarts would hide a job that has stopped. */
const MOST_EXCUSED_RUNS = 2;
/** Downtime below this share of `every` is taken to hide a run only if one was due. */
const BRIEF_SHARE = 0.01;

const scheduleOfJob = memoised((source: HeartbeatSource) => scheduleOf({ ...source, schedule: source.schedule ?? "" }));

function dueAfter(source: HeartbeatSource, time: number): number {
  return source.every === undefined ? nextSlot(scheduleOfJob(source), time) : time + source.every;
}

function deadlineOf(source: HeartbeatSource, { heardAt, waitingFrom, unwatchedMs, run }: JobState): number {
  const { every = Infinity, grace } = source;
  const atTheLatest = heardAt + unwatchedMs + (MOST_EXCUSED_RUNS + 1) * every;
  return Math.min(dueAfter(source, waitingFrom), atTheLatest, run?.startedAt ?? Infinity) + grace;
}

function whyLate(source: HeartbeatSource, { heardAt, waitingFrom, run }: JobState, now: number): string {
  if (run) return `The job is late: it started ${formatDuration(now - run.startedAt)} ago and has not ended.`;
  if (source.every) return `The job is late: no success for ${formatDuration(now - Math.min(heardAt, waitingFrom))}.`;
  return `The job is late: it was due at ${formatInstant(dueAfter(source, waitingFrom), source.timezone)}.`;
}

/** Causeway wasn't listening from `watchedUntil` to `now`. If that may have hidden a ping, it waits for the next run. */
function afterDowntime(source: HeartbeatSource, state: JobState, now: number): JobState {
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

/** The timer also fires between deadlines, to store that Causeway was listening. So downtime has a known start. */
export function nextCheck(source: HeartbeatSource, state: JobState, now: number): Timer[] {
  const pauseMs = Math.min(MINUTE_MS, source.grace / 10, (source.every ?? Infinity) / 10);
  return [{ key: OWN_TIMER, dueAt: Math.min(now + pauseMs, deadlineOf(source, state) + 1) }];
}

/** After a person has resolved its alert, the job gets one more run before it is late again. */
export async function waitAnew(source: HeartbeatSource, memory: SourceMemory): Promise<Timer[]> {
  const state = freshState(Date.now());
  await memory.set(STATE_KEY, state);
  return nextCheck(source, state, state.heardAt);
}

export function reportIfLate({ now, gapMs, warnOfClock }: DueTimer, source: HeartbeatSource): Planner {
  return async (memory) => {
    let state = await memory.get<JobState>(STATE_KEY);
    if (!state || (await memory.isFiring(STATE_KEY))) return { causes: [] };
    if (state.watchedUntil > now + CLOCK_TOLERANCE_MS) {
      warnOfClock(state.watchedUntil);
      state = { ...state, waitingFrom: now, watchedUntil: now, run: undefined };
    } else if (gapMs > 0) state = afterDowntime(source, state, now);
    await memory.set(STATE_KEY, { ...state, watchedUntil: Math.max(now, state.watchedUntil) });
    if (now <= deadlineOf(source, state)) return { causes: [], timers: nextCheck(source, state, now) };
    return { causes: [trouble(source.name, "late", whyLate(source, state, now), state.output, now)] };
  };
}
