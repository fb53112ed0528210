import { MINUTE_MS } from "../../basics/time.ts";
import { allEnded, type Job, type JobContext } from "../job.ts";
import type { DeviceSource } from "./settings.ts";
import { HEARD_PREFIX, type Heard, reportSilence } from "./silence.ts";

/** Time in which Causeway wasn't listening is not held against a device. */
export function reportSilentDevices({ sources, memoryOf, post }: JobContext<DeviceSource>): Job {
  const watches = new WeakMap<DeviceSource, { dueAt: number }>();
  const check = async (source: DeviceSource, every: number, now: number): Promise<void> => {
    const watch = watches.get(source) ?? { dueAt: now + every };
    watches.set(source, watch);
    if (now < watch.dueAt) return;
    const deadline = now - every;
    for (const [key, { device, at, isSilent }] of await memoryOf(source).list<Heard>()) {
      if (!key.startsWith(HEARD_PREFIX) || isSilent || at >= deadline) continue;
      await post(source, async (memory) => ({
        causes: await reportSilence(memory, source.name, device, deadline, now),
      }));
    }
    watch.dueAt = now + Math.min(MINUTE_MS, every / 10);
  };
  return (now) =>
    allEnded(
      sources().flatMap((source) =>
        source.expect_every && !source.paused ? [check(source, source.expect_every, now)] : [],
      ),
    );
}
