import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { failedAt, type Job, type Outcome, PROGRESS, sharedNow, tookTooLong } from "./job.ts";

const MOST_THREADS = 16;
const MOST_STARTED_AT_ONCE = 4;
const IDLE_MS = 60_000;
/** How often a busy thread is looked at. One that is still busy then is slow. */
const WATCH_MS = 40;
/** For all that a thread does beside the script, such as parsing the body. */
const BATCH_LIMIT_MS = 30_000;

interface Thread {
  worker: Worker;
  progress: Float64Array;
  isSlow?: boolean;
  idleTimer?: NodeJS.Timeout;
}

const threads = new Set<Thread>();
const idle: Thread[] = [];
const waiting: { resolve(thread: Thread): void; reject(error: unknown): void }[] = [];

let threadsKept = 0;

/** For several sources: a slow script then makes no other wait for a thread to start. */
export function keepSpareThread(): void {
  threadsKept = 2;
  while (threads.size < threadsKept) startThread();
}

function release(thread: Thread): void {
  thread.isSlow = false;
  const next = waiting.shift();
  if (next) next.resolve(thread);
  else {
    idle.push(thread);
    thread.idleTimer = setTimeout(() => threads.size > threadsKept && end(thread), IDLE_MS).unref();
  }
}

function end(thread: Thread): void {
  if (!threads.delete(thread)) return;
  if (idle.includes(thread)) idle.splice(idle.indexOf(thread), 1);
  void thread.worker.terminate();
  if (waiting.length > 0) startIfAllAreSlow();
}

/** Quick scripts share one thread, however many sources there are. A slow one makes nobody wait for it. */
function startIfAllAreSlow(): void {
  if ([...threads].some(({ isSlow }) => !isSlow)) return;
  // Any of those that wait may be slow too.
  const wanted = Math.min(Math.max(1, waiting.length), MOST_STARTED_AT_ONCE, MOST_THREADS - threads.size);
  for (let count = 0; count < wanted; count += 1) startThread();
}

function startThread(): void {
  const progress = new Float64Array(new SharedArrayBuffer(8 * Object.keys(PROGRESS).length));
  const worker = new Worker(createRequire(import.meta.url).resolve("#transform-worker"), {
    execArgv: [],
    env: {},
    workerData: progress,
    resourceLimits: { maxOldGenerationSizeMb: 512, maxYoungGenerationSizeMb: 8, stackSizeMb: 16 },
  });
  const thread = { worker, progress };
  threads.add(thread);
  worker.on("error", () => end(thread));
  once(worker, "message").then(
    () => {
      worker.unref();
      release(thread);
    },
    (error) => {
      for (const { reject } of waiting.splice(0)) reject(error);
    },
  );
}

function acquire(): Thread | Promise<Thread> {
  const thread = idle.pop();
  clearTimeout(thread?.idleTimer);
  if (thread) return thread;
  startIfAllAreSlow();
  return new Promise((resolve, reject) => waiting.push({ resolve, reject }));
}

/** Gives the outcomes of at least one of the jobs, each at its job's index. The others are still to be run. */
export async function runOnThread(jobs: Job[]): Promise<(Outcome | undefined)[]> {
  const thread = await acquire();
  const { worker, progress } = thread;
  const [start, stop] = [sharedNow(), new AbortController()];
  const isStuck = (): boolean => sharedNow() > (progress[PROGRESS.stopAt] || Infinity);
  const watch = setInterval(() => {
    thread.isSlow = true;
    if (waiting.length > 0 || threadsKept > 0) startIfAllAreSlow();
    if (isStuck() || sharedNow() > start + BATCH_LIMIT_MS) stop.abort();
  }, WATCH_MS);
  try {
    worker.postMessage(jobs);
    const [outcomes] = (await once(worker, "message", { signal: stop.signal })) as [Outcome[]];
    release(thread);
    return outcomes;
  } catch (error) {
    const index = progress[PROGRESS.job] ?? 0;
    const { code, stack } = error as NodeJS.ErrnoException;
    const reason = isStuck()
      ? failedAt(progress[PROGRESS.line], tookTooLong(jobs[index]?.timeLimitMs ?? 0))
      : failedAt(undefined, "its data or its result takes too much time or memory to read");
    end(thread);
    if (threadsKept > 0) keepSpareThread();
    const ranOut = code === "ABORT_ERR" || code === "ERR_WORKER_OUT_OF_MEMORY";
    const outcome: Outcome = ranOut ? { refusal: ["invalid", reason], ranOut } : { failure: String(stack) };
    return jobs.map((_job, each) => (each === index ? outcome : undefined));
  } finally {
    clearInterval(watch);
  }
}
