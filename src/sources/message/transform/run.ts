import { isDeepStrictEqual } from "node:util";
import { monotonicNow } from "../../../basics/clock.ts";
import { messageOf, Refusal } from "../../../basics/refusal.ts";
import type { ReadResult } from "../../kind.ts";
import { type Job, type Outcome, TIME_LIMIT_MS, type Transformation } from "./job.ts";
import { runOnThread } from "./threads.ts";

/** For requests that waited behind a script that had to be stopped, so that a burst of them ends soon. */
const SHORT_TIME_LIMIT_MS = 40;
/** Past this, they are not run while the script keeps being stopped, which can cost a thread each time. */
const LONGEST_WAIT_MS = 1000;
/** What waits goes to a thread together, as one by one each request would cost a turn of the loop and a write. */
const MOST_IN_BATCH = 64;
const LARGEST_IN_BATCH = 16 * 1024;

interface Entry {
  job: Job;
  since: number;
  outcome?: Outcome;
  settle(outcome: Outcome): void;
}

const queues = new Map<string, Entry[]>();

function isLarge({ job }: Entry): boolean {
  return "request" in job && (job.request.bytes.length > LARGEST_IN_BATCH || !!job.request.files?.length);
}

function nextBatch(queue: Entry[]): Entry[] {
  const batch = queue.slice(0, MOST_IN_BATCH).filter(({ outcome }) => !outcome);
  const large = batch.findIndex(isLarge);
  return large < 0 ? batch : batch.slice(0, Math.max(1, large));
}

function inputOf({ job }: Entry): unknown[] {
  if (!("request" in job)) return [job.code];
  return [job.code, job.request.bytes, job.request.query, job.request.headers["content-type"]];
}

function hurryThoseBehind(stopped: Entry, reason: string, queue: Entry[], isRepeated: boolean): void {
  const notRun = `This request was not run, as those before it kept failing. Send it again. ${reason}`;
  for (const entry of queue.slice(queue.indexOf(stopped) + 1)) {
    if (isDeepStrictEqual(inputOf(entry), inputOf(stopped))) entry.outcome ??= stopped.outcome;
    if (isRepeated && monotonicNow() > entry.since + LONGEST_WAIT_MS)
      entry.outcome ??= { refusal: ["invalid", notRun] };
    entry.job.timeLimitMs = SHORT_TIME_LIMIT_MS;
  }
}

async function drain(name: string, queue: Entry[]): Promise<void> {
  let stoppedInARow = 0;
  while (queue.length > 0) {
    const batch = nextBatch(queue);
    const outcomes = await runOnThread(batch.map(({ job }) => job)).catch((error): Outcome[] => [
      { failure: messageOf(error) },
    ]);
    for (const [index, entry] of batch.entries()) {
      const outcome = outcomes[index];
      if (!outcome) continue;
      entry.outcome = outcome;
      const reason = "refusal" in outcome && outcome.ranOut ? outcome.refusal[1] : undefined;
      stoppedInARow = reason ? stoppedInARow + 1 : 0;
      if (reason) hurryThoseBehind(entry, reason, queue, stoppedInARow > 1);
    }
    for (let [first] = queue; first?.outcome; [first] = queue) queue.shift()?.settle(first.outcome);
  }
  queues.delete(name);
}

/** What a script makes of a request. Calls with the same `name` end in order, and use one thread at most. */
export async function runTransform(name: string, work: Transformation | { code: string }): Promise<ReadResult> {
  const outcome = await new Promise<Outcome>((settle) => {
    const queue = queues.get(name) ?? [];
    queue.push({ job: { ...work, timeLimitMs: TIME_LIMIT_MS }, since: monotonicNow(), settle });
    if (queues.has(name)) return;
    queues.set(name, queue);
    void drain(name, queue);
  });
  if ("result" in outcome) return outcome.result;
  throw "refusal" in outcome ? new Refusal(...outcome.refusal) : new Error(outcome.failure);
}

/** Throws a `Refusal` with the line of a syntax error. Runs none of the script. */
export async function checkSyntax(code: string): Promise<void> {
  await runTransform("", { code });
}
