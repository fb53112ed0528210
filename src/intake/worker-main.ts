import { serialize } from "node:v8";
import { parentPort } from "node:worker_threads";
import { Refusal, tooMuchToStore } from "../basics/refusal.ts";
import type { WorkerTask } from "../sources/background.ts";
import { KINDS } from "../sources/source.ts";
import { readByKind } from "./read.ts";
import { type TaskCall, type TaskOutcome, withBuffer } from "./task-thread.ts";
import { withoutMultipart } from "./uploads.ts";

/** Taking over a result costs the main thread time, so one that can't be stored anyway is refused here. */
const readWithinLimit: typeof readByKind = async (request, source, limits) => {
  const result = await readByKind(request, source, limits);
  if (serialize(result).length > limits.stored_per_request) throw tooMuchToStore(limits.stored_per_request);
  return result;
};

const TASKS = new Map<string, WorkerTask>([
  ...KINDS.flatMap(({ workerTasks = [] }) => workerTasks).map((task) => [task.name, task] as const),
  [readByKind.name, readWithinLimit],
  [withoutMultipart.name, withoutMultipart],
]);

async function outcomeOf({ task, args }: TaskCall): Promise<TaskOutcome> {
  try {
    const run = TASKS.get(task);
    if (!run) throw new Error(`No kind lists "${task}" in its workerTasks.`);
    return { result: await run(...(args.map(withBuffer) as never[])) };
  } catch (error) {
    return error instanceof Refusal
      ? { refusal: [error.code, error.message] }
      : { failure: String((error as Error).stack ?? error) };
  }
}

parentPort?.on("message", async (call: TaskCall) => parentPort?.postMessage(await outcomeOf(call)));
