import { parentPort } from "node:worker_threads";
import type { TaskCall, TaskOutcome } from "../../basics/task-thread.ts";
import { draw } from "./draw.ts";
import type { Chart } from "./model.ts";

// An error ends the thread, and with it the renderer, whose memory can't be trusted after a failure.
parentPort?.on("message", ({ args }: TaskCall) =>
  parentPort?.postMessage({ result: draw(args[0] as Chart) } satisfies TaskOutcome),
);
