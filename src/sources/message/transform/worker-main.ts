import { parentPort, workerData } from "node:worker_threads";
import { invalid, Refusal } from "../../../basics/refusal.ts";
import type { Cause } from "../../../causes/cause.ts";
import { parseJson } from "../../../input/json.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import type { ReadResult } from "../../kind.ts";
import { templateData } from "../shown.ts";
import { type Job, type Outcome, PROGRESS, sharedNow, type Transformation } from "./job.ts";
import { readResult } from "./result.ts";
import { loadEngine, prepareScript, runScript, ScriptFailure, type Watcher } from "./sandbox.ts";
import { bodyForScript } from "./script-body.ts";

const DEEPEST_RESULT = 64;
/** Finished jobs are answered after this long, and the rest are given again. */
const BATCH_MS = 20;
/** QuickJS looks at the clock only now and then. The thread is ended this long after a script's time. */
const OVERTIME_MS = 250;

const progress = workerData as Float64Array;

function watcherFor(timeLimitMs: number): Watcher {
  return {
    started: () => progress.set([sharedNow() + timeLimitMs + OVERTIME_MS], PROGRESS.stopAt),
    reached: (line) => progress.set([line], PROGRESS.line),
    ended: () => progress.set([0], PROGRESS.stopAt),
  };
}

function understood(result: string, notify: string[]): ReadResult {
  try {
    return readResult(parseJson(result, DEEPEST_RESULT), notify);
  } catch (error) {
    throw error instanceof Refusal ? invalid(`The transform's result is wrong. ${error.message}`) : error;
  }
}

async function transform({ code, request, source, limits }: Transformation, timeLimitMs: number): Promise<ReadResult> {
  const secrets = Secrets.of(source.secret);
  const { buffer, byteOffset, length } = request.bytes;
  const body = await bodyForScript({ ...request, bytes: Buffer.from(buffer, byteOffset, length) }, limits);
  const data = JSON.stringify(templateData({ value: body.value }, secrets), (key, value: unknown) =>
    secrets.areIn(key) ? undefined : value,
  );
  const result = understood(await runScript(code, data, timeLimitMs, watcherFor(timeLimitMs)), source.notify);
  if ("causes" in result && result.causes.length > 0) {
    const about = (result.causes[0] as Cause).origin?.about;
    for (const file of request.files ?? []) {
      const { causeOfFile } = await import("../files/file.ts");
      const cause = await causeOfFile(file, secrets);
      result.causes.push(Object.assign(cause, { origin: { about } }));
    }
  }
  return source.template === undefined ? result : { ...result, data: templateData(body, secrets) };
}

async function outcomeOf(job: Job): Promise<Outcome> {
  try {
    if ("request" in job) return { result: await transform(job, job.timeLimitMs) };
    await prepareScript(job.code);
    return { result: { causes: [] } };
  } catch (error) {
    if (!(error instanceof Refusal)) return { failure: String((error as Error).stack ?? error) };
    return { refusal: [error.code, error.message], ranOut: error instanceof ScriptFailure && error.ranOut };
  }
}

await loadEngine();
parentPort?.on("message", async (jobs: Job[]) => {
  const [outcomes, start]: [Outcome[], number] = [[], performance.now()];
  for (const job of jobs) {
    progress[PROGRESS.job] = outcomes.length;
    progress[PROGRESS.line] = 0;
    outcomes.push(await outcomeOf(job));
    if (performance.now() > start + BATCH_MS) break;
  }
  parentPort?.postMessage(outcomes);
});
parentPort?.postMessage("ready");
