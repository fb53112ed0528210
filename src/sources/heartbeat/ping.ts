import { formatDuration } from "../../basics/time.ts";
import type { Plan, SourceMemory } from "../../causes/cause.ts";
import type { RawRequest } from "../../input/request.ts";
import type { ReadResult } from "../kind.ts";
import { endOf, outputIn } from "./output.ts";
import type { HeartbeatSource } from "./settings.ts";
import { freshState, type JobState, recoveryAlert, STATE_KEY, type Trouble, troubleAlert } from "./state.ts";

export interface Ping {
  /** start, log, fail or an exit code. */
  action: string;
  runId?: string;
  output?: string;
}

const LONGEST_RUN_ID = 64;

/** The action that a segment of the path names, if it names one. */
export function actionIn(segment = ""): string | undefined {
  if (/^(?:start|fail|log)$/i.test(segment)) return segment.toLowerCase();
  return /^\d+$/.test(segment) && Number(segment) <= 255 ? String(Number(segment)) : undefined;
}

export async function readPing(request: RawRequest, { secret }: HeartbeatSource): Promise<ReadResult<Ping>> {
  const action = actionIn(request.format) ?? "0";
  const runId = request.query.rid?.slice(0, LONGEST_RUN_ID).toLowerCase() || undefined;
  return { facts: { action, runId, output: action === "0" ? undefined : await outputIn(request, secret) } };
}

function failure({ action }: Ping, run: JobState["run"], now: number): string {
  const code = action === "fail" ? "" : ` with exit code ${action}`;
  return `The job failed${code}${run ? ` after ${formatDuration(Math.max(0, now - run.startedAt))}` : ""}.`;
}

export async function notePing(ping: Ping, { name }: HeartbeatSource, memory: SourceMemory): Promise<Plan> {
  const { action, runId } = ping;
  const now = Date.now();
  const known = await memory.get<JobState>(STATE_KEY);
  const state = known ?? freshState(now);
  const output = endOf([state.output, ping.output].filter(Boolean).join("\n"));
  const store = (next: JobState): Promise<void> => memory.set(STATE_KEY, next);

  if (action === "log") {
    if (known) await store({ ...state, output });
    return { causes: [], ignored: "The job logged something." };
  }
  if (action === "start") {
    // A start that was held up can arrive after its own end.
    if (!runId || runId !== state.endedRunId)
      await store({ ...state, run: { id: runId, startedAt: now }, output: ping.output });
    return { causes: [], ignored: "The job started." };
  }

  const endsRun = !runId || !state.run?.id || runId === state.run.id;
  const runs = { run: endsRun ? undefined : state.run, endedRunId: runId };
  if (action === "0") {
    await store({ ...freshState(now), ...runs });
    return { causes: state.trouble ? [recoveryAlert(name, state.trouble, now)] : [], ignored: "The job succeeded." };
  }
  const reason = failure(ping, endsRun ? state.run : undefined, now);
  const trouble: Trouble = { state: "failed", since: state.trouble?.since ?? now, reason };
  await store({ ...state, ...runs, output: undefined, trouble });
  return {
    causes: state.trouble ? [] : [troubleAlert(name, trouble, output)],
    ignored: "The job failed, and the room knows that it is in trouble.",
  };
}
