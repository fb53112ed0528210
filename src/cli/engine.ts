import { executionAsyncResource } from "node:async_hooks";
import { setFlagsFromString } from "node:v8";

const keptAlive: object[] = [];

/** Sets V8 up for a server. It must run before the server's modules load. */
export async function tuneEngine(): Promise<void> {
  // By default, garbage may grow to three times the live heap, so posting a long backlog would take far more memory.
  setFlagsFromString("--heap-growing-percent=50");
  // If a full garbage collection finds none of the objects that `process.nextTick` queues, V8 forgets their shape, and
  // then makes each of them the slow way for as long as the process lives. Every request needs several.
  await new Promise((resolve) => process.nextTick(() => resolve(keptAlive.push(executionAsyncResource()))));
}
