import { formatInstant } from "../../basics/time.ts";
import { nextSlots, type ScheduleSpec, scheduleOf } from "./schedule.ts";

/** The schedule in words, with its zone: "every weekday at 09:30 (Europe/Berlin)". */
export function inWords({ schedule, timezone }: ScheduleSpec): string {
  return `${schedule} (${timezone})`;
}

/** The schedule in words, with its zone and next runs. It starts in lower case and ends with a full stop. */
export function sayBack(spec: ScheduleSpec, now: number): string {
  const runs = nextSlots(scheduleOf(spec), now, 3).filter(Number.isFinite);
  return `${inWords(spec)}, next at ${runs.map((run) => formatInstant(run, spec.timezone)).join(", ")}.`;
}
