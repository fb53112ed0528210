import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `probe` gives something truthy, and returns that. */
export async function until<T>(probe: () => T | Promise<T>, timeoutMs = 15_000): Promise<NonNullable<T>> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 5; ; pause = Math.min(100, pause * 1.5)) {
    const result = await probe();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`Still false after ${timeoutMs} ms: ${probe}`);
    await sleep(pause);
  }
}
