import { type ChildProcess, fork } from "node:child_process";
import { createRequire } from "node:module";
import { oneAtATime } from "../../basics/turns.ts";
import type { Chart, Drawing, Painted } from "./model.ts";

const TIME_LIMIT_MS = 30_000;
const IDLE_MS = 10_000;

/**
 * Draws in a process of its own, which lives while it is used. A thread would leave about 100 MB with the server for good:
 * that is what compiling the renderer takes, and the system's allocator doesn't hand it back.
 */
export class Painter {
  #child: ChildProcess | undefined;
  #idle: NodeJS.Timeout | undefined;
  readonly #inTurn = oneAtATime();

  draw(chart: Chart): Promise<Drawing> {
    return this.#inTurn(async () => {
      clearTimeout(this.#idle);
      const answer = await this.#ask(chart);
      if ("failure" in answer) {
        // The renderer's memory can't be trusted after a failure.
        this.#end();
        throw new Error(answer.failure);
      }
      this.#idle = setTimeout(() => this.#end(), IDLE_MS).unref();
      return answer.drawing;
    });
  }

  #ask(chart: Chart): Promise<Painted> {
    const child = this.#child?.connected ? this.#child : this.#start();
    return new Promise((resolve) => {
      const settle = (answer: Painted): void => {
        clearTimeout(limit);
        child.off("message", settle).off("exit", onExit).off("error", onError);
        resolve(answer);
      };
      const onError = ({ message }: Error): void => settle({ failure: message });
      const onExit = (code: number | null, signal: string | null): void =>
        settle({ failure: `The process that draws charts ended with ${signal ?? `the code ${code}`}.` });
      const limit = setTimeout(settle, TIME_LIMIT_MS, { failure: "Drawing the chart took too long." });
      child.on("message", settle).on("exit", onExit).on("error", onError);
      if (child.connected) child.send(chart);
    });
  }

  #start(): ChildProcess {
    // It needs none of the secrets that the environment may hold, but Node.js may need its libraries' paths.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => /LIBRARY_PATH$/.test(name)));
    this.#child = fork(createRequire(import.meta.url).resolve("#chart-painter"), {
      env,
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.#child.on("error", () => {}).unref();
    this.#child.channel?.unref();
    return this.#child;
  }

  #end(): void {
    this.#child?.kill("SIGKILL");
    this.#child = undefined;
  }
}
