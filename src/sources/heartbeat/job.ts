import { MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import type { Cause, SourceMemory } from "../../causes/cause.ts";
import { allEnded, type Job, type JobContext } from "../job.ts";
import { afterDowntime, deadlineOf, whyLate } from "./deadline.ts";
import type { HeartbeatSource } from "./settings.ts";
import { type JobState, STATE_KEY, type Trouble, troubleAlert } from "./state.ts";

/** The job is called every second. A longer stall, as of a frozen process, counts as downtime. */
const LONGEST_STALL_MS = 2.5 * SECOND_MS;

async function reportIfLate(
  source: HeartbeatSource,
  memory: SourceMemory,
  now: number,
  wasDown: boolean,
): Promise<Cause[]> {
  const stored = await memory.get<JobState>(STATE_KEY);
  if (!stored || stored.trouble) return [];
  const state = wasDown ? afterDowntime(source, stored, now) : stored;
  const trouble: Trouble | undefined =
    now > deadlineOf(source, state) ? { state: "late", since: now, reason: whyLate(source, state, now) } : undefined;
  await memory.set(STATE_KEY, { ...state, watchedUntil: Math.max(now, state.watchedUntil), trouble });
  return trouble ? [troubleAlert(source.name, trouble, state.output)] : [];
}

/** Each check also stores that Causeway was listening, so that the next leader knows when the downtime began. */
export function reportLateJobs({ sources, memoryOf, post }: JobContext<HeartbeatSource>): Job {
  // Pausing and resuming make a new object of a source, so a pause is downtime too.
  const watches = new WeakMap<HeartbeatSource, { calledAt: number; checkAt: number }>();
  const check = async (source: HeartbeatSource, now: number, wasDown: boolean): Promise<number> => {
    const nextCheck = now + Math.min(MINUTE_MS, source.grace / 10, (source.every ?? Infinity) / 10);
    const state = await memoryOf(source).get<JobState>(STATE_KEY);
    if (!state || state.trouble) return nextCheck;
    await post(source, async (memory) => ({ causes: await reportIfLate(source, memory, now, wasDown) }));
    return Math.min(nextCheck, deadlineOf(source, state));
  };
  const watch = async (source: HeartbeatSource, now: number): Promise<void> => {
    const { calledAt = 0, checkAt = 0 } = watches.get(source) ?? {};
    const wasDown = Math.abs(now - calledAt) > LONGEST_STALL_MS;
    const isDue = wasDown || now >= checkAt;
    // A check that fails leaves `calledAt` behind: while the database is away, pings are refused too.
    watches.set(source, { calledAt: now, checkAt: isDue ? await check(source, now, wasDown) : checkAt });
  };
  return (now) => allEnded(sources().flatMap((source) => (source.paused ? [] : [watch(source, now)])));
}
