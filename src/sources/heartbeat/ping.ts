import { quoted } from "../../basics/refusal.ts";
import { withoutTerminalCodes } from "../../basics/terminal-codes.ts";
import { formatDuration } from "../../basics/time.ts";
import type { Plan, Signal, SourceMemory } from "../../causes/plan.ts";
import type { RawRequest } from "../../input/request.ts";
import { oneLine } from "../../render/cut.ts";
import { withoutEmbeddedCredentials } from "../../secrets/patterns.ts";
import { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import { nextCheck } from "./deadline.ts";
import { endOf, outputIn } from "./output.ts";
import type { HeartbeatSource } from "./settings.ts";
import { freshState, type JobState, STATE_KEY, success, trouble } from "./state.ts";
import { outcomeOf } from "./status.ts";

export interface Ping {
  /** start, log, fail or an exit code. */
  action: string;
  runId?: string;
  output?: string;
  /** A status that counts as a failure because it is unknown. */
  status?: string;
  /** What its parameters say of a failure. */
  why?: string;
}

const LONGEST_RUN_ID = 64;
const LONGEST_WHY = 1000;

/** The action that a segment of the path names, if it names one. */
export function actionIn(segment = ""): string | undefined {
  if (/^(?:start|fail|log)$/i.test(segment)) return segment.toLowerCase();
  return /^\d+$/.test(segment) && Number(segment) <= 255 ? String(Number(segment)) : undefined;
}

export async function readPing(request: RawRequest, { secret }: HeartbeatSource): Promise<ReadResult<Ping>> {
  const { action, unknown, message } = outcomeOf(request, actionIn(request.format));
  const runId = request.query.rid?.slice(0, LONGEST_RUN_ID).toLowerCase() || undefined;
  if (action === "0") return { facts: { action, runId } };
  const secrets = Secrets.of(secret);
  const shown = (text: string): string => withoutEmbeddedCredentials(secrets.hideInOutput(withoutTerminalCodes(text)));
  const why = message && oneLine(shown(message), LONGEST_WHY);
  const output = await outputIn(request, secrets);
  const status = unknown && shown(unknown);
  return { facts: { action, runId, status, why, output: action === "log" ? (output ?? why) : output } };
}

function failure({ action, status, why }: Ping, run: JobState["run"], now: number): string {
  const code = action === "fail" ? "" : ` with exit code ${action}`;
  const what = status ? `reported the status ${quoted(status)}` : `failed${code}`;
  const after = run ? ` after ${formatDuration(Math.max(0, now - run.startedAt))}` : "";
  return `The job ${what}${after}${why ? `: ${why}` : "."}`;
}

export async function notePing(ping: Ping, source: HeartbeatSource, memory: SourceMemory): Promise<Plan> {
  const { action, runId } = ping;
  const now = Date.now();
  const known = await memory.get<JobState>(STATE_KEY);
  const state = known ?? freshState(now);
  const output = endOf([state.output, ping.output].filter(Boolean).join("\n"));
  const plan = async (next: JobState | undefined, ignored: string, ...causes: Signal[]): Promise<Plan> => {
    if (next) await memory.set(STATE_KEY, next);
    return { causes, ignored, timers: next && nextCheck(source, next, now) };
  };

  if (action === "log") {
    // It leaves the timer alone, or a job that logs often would put off every check.
    if (known) await memory.set(STATE_KEY, { ...state, output });
    return { causes: [], ignored: "The job logged something." };
  }
  if (action === "start") {
    // A start that was held up can arrive after its own end.
    const isOver = runId && runId === state.endedRunId;
    const started = { ...state, run: { id: runId, startedAt: now }, output: ping.output };
    return plan(isOver ? undefined : started, "The job started.");
  }

  const endsRun = !runId || !state.run?.id || runId === state.run.id;
  const runs = { run: endsRun ? undefined : state.run, endedRunId: runId };
  if (action === "0") return plan({ ...freshState(now), ...runs }, "The job succeeded.", success(source.name));
  return plan(
    { ...state, ...runs, output: undefined },
    "The job failed, and the room knows that it is in trouble.",
    trouble(source.name, "failed", failure(ping, endsRun ? state.run : undefined, now), output, now),
  );
}
