import { MINUTE_MS } from "../../basics/time.ts";
import { nextSlot, parseSchedule } from "../../input/time/schedule.ts";
import { allEnded, type Job, type JobContext } from "../job.ts";
import type { CronSource } from "./settings.ts";
import { dueTicks } from "./ticks.ts";

/** A longer stall, such as a suspended machine, counts as downtime. */
const LONGEST_STALL_MS = MINUTE_MS;

/** A tick and the record that its slot has fired are one write, so each slot fires once whatever crashes. */
export function postDueTicks({ sources, post }: JobContext<CronSource>): Job {
  const dueAt = new WeakMap<CronSource, number>();
  const fire = async (source: CronSource, now: number): Promise<void> => {
    const wasDown = now - (dueAt.get(source) ?? 0) > LONGEST_STALL_MS;
    await post(source, async (memory) => {
      const causes = await dueTicks(source, memory, now, wasDown);
      return { causes: source.paused ? [] : causes };
    });
    dueAt.set(source, nextSlot(parseSchedule(source.schedule, source.timezone), now));
  };
  return (now) => allEnded(sources().flatMap((source) => (now >= (dueAt.get(source) ?? 0) ? [fire(source, now)] : [])));
}
