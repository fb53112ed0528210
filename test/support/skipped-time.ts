import { onTestFinished } from "vitest";

/** Gives a function that moves both of this process's clocks forward. They go on running. */
export function skippableTime(): (ms: number) => void {
  let skippedMs = 0;
  for (const clock of [Date, performance]) {
    const real = clock.now.bind(clock);
    // A spy would keep a record of each of the very many calls.
    Object.defineProperty(clock, "now", { value: () => real() + skippedMs, configurable: true, writable: true });
    onTestFinished(() => void Object.defineProperty(clock, "now", { value: real }));
  }
  return (ms) => {
    skippedMs += ms;
  };
}
