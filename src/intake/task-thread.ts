import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { Refusal, type RefusalCode } from "../basics/refusal.ts";
import { oneAtATime } from "../basics/turns.ts";

export interface TaskCall {
  task: string;
  args: unknown[];
}

export type TaskOutcome = { result: unknown } | { refusal: [RefusalCode, string] } | { failure: string };

const TIME_LIMIT_MS = 30_000;
const MEMORY_LIMIT_MB = 512;
const IDLE_MS = 10_000;

/** A Buffer crosses threads as a bare Uint8Array. */
export function withBuffer(argument: unknown): unknown {
  const { bytes } = (argument ?? {}) as { bytes?: unknown };
  if (!(bytes instanceof Uint8Array)) return argument;
  return { ...(argument as object), bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** A thread where a huge or hostile document can't stall or crash the server. It lives while it is used. */
export class TaskThread {
  /** The calls that are running or waiting. */
  load = 0;
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;
  readonly #inTurn = oneAtATime();

  async run(call: TaskCall): Promise<unknown> {
    this.load += 1;
    const outcome = await this.#inTurn(() => this.#ask(call));
    this.load -= 1;
    if ("result" in outcome) return withBuffer(outcome.result);
    throw "refusal" in outcome ? new Refusal(...outcome.refusal) : new Error(outcome.failure);
  }

  async #ask(call: TaskCall): Promise<TaskOutcome> {
    clearTimeout(this.#idle);
    try {
      this.#worker ??= this.#start();
      this.#worker.postMessage(call);
      return (await once(this.#worker, "message", { signal: AbortSignal.timeout(TIME_LIMIT_MS) }))[0] as TaskOutcome;
    } catch (error) {
      this.#end();
      const { code, stack } = error as NodeJS.ErrnoException;
      if (code !== "ABORT_ERR" && code !== "ERR_WORKER_OUT_OF_MEMORY") return { failure: String(stack) };
      return { refusal: ["too_large", "Reading the body takes too much time or memory. Send it in smaller parts."] };
    } finally {
      this.#idle = setTimeout(() => this.#end(), IDLE_MS).unref();
    }
  }

  #start(): Worker {
    const worker = new Worker(createRequire(import.meta.url).resolve("#worker"), {
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: MEMORY_LIMIT_MB },
    });
    worker.on("error", () => this.#worker === worker && this.#end()).unref();
    return worker;
  }

  #end(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }
}
