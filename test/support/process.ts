import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { onTestFinished } from "vitest";

export const BIN = resolve("dist/src/cli/main.js");

/** Starts a program that ends with the test at the latest. `output` gathers both of its streams. */
export function launch(command, args, options = {}) {
  const child = spawn(command, args, options);
  const running = { child, output: "", exited: once(child, "close").then(([code]) => code) };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      running.output += text;
    });
  }
  child.stdin.on("error", () => {});
  onTestFinished(() => void child.kill("SIGKILL"));
  return running;
}

export async function execute(command, args, { input = "", ...options } = {}) {
  const running = launch(command, args, options);
  running.child.stdin.end(input);
  return { code: await running.exited, output: running.output };
}

export const causeway = (args, options?) => execute(process.execPath, [BIN, ...args], options);
