import { setImmediate } from "node:timers/promises";
import { Turns } from "../basics/turns.ts";
import type { RawRequest } from "../input/request.ts";
import type { LeaderTools } from "../sources/background.ts";
import { kindOf, type Source } from "../sources/source.ts";
import { TaskThread } from "./task-thread.ts";

/** Up to these sizes the worst body takes some tens of milliseconds. A forge's is only ever JSON, which is cheap. */
const MOST_BYTES_ON_THIS_THREAD = { body: 16 * 1024, git_body: 256 * 1024 };

/** Senders wait for their answers, so they share no thread with fetched documents. */
const forDocuments = new TaskThread();
const [first, second] = [new TaskThread(), new TaskThread()];
/** A source uses one of the two at a time, which leaves the other for the rest. */
const turns = new Turns(setImmediate);
const forUnproved = new TaskThread();

export const offThread: LeaderTools["offThread"] = (task, ...args) =>
  forDocuments.run({ task: task.name, args }).catch(() => undefined) as Promise<never>;

/** Runs a task on a request: here if the body is small, else on a thread. A kind's own must be in its `workerTasks`. */
export function runBySize<Rest extends unknown[], Result>(
  task: (request: RawRequest, ...rest: Rest) => Result | Promise<Result>,
  source: Source,
  request: RawRequest,
  ...rest: Rest
): Result | Promise<Result> {
  if (!isLarge(request, source)) return task(request, ...rest);
  const call = { task: task.name, args: [request, ...rest] };
  return turns.take(source.name, () => (first.load <= second.load ? first : second).run(call) as Promise<Result>);
}

/** As `runBySize`, before the sender is proved. Its thread is one that no proved sender waits for. */
export const runUnproved: typeof runBySize = (task, source, request, ...rest) =>
  isLarge(request, source)
    ? (forUnproved.run({ task: task.name, args: [request, ...rest] }) as Promise<never>)
    : task(request, ...rest);

export function isLarge({ bytes }: Pick<RawRequest, "bytes">, source: Source): boolean {
  return bytes.length > MOST_BYTES_ON_THIS_THREAD[kindOf(source).http?.bodyLimit ?? "body"];
}
