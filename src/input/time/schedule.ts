import { HOUR_MS, MINUTE_MS } from "../../basics/time.ts";
import { type SlotFinder, slotFinder } from "./runs/slots.ts";
import { instantOf } from "./runs/terms.ts";
import { type ScheduleSpec, specOf, storedTerms } from "./spec.ts";

export { scheduleSetting } from "./settings.ts";
export type { ScheduleSpec };

export interface Schedule {
  zone: string;
  /** The instant of a schedule that is a single time. Undefined if it repeats. */
  onceAt?: number;
  /** Stays the same when only the limits change, or the words for the same runs. */
  identity: string;
  find: SlotFinder;
}

/** Throws a `Refusal` if the spec is no schedule. */
export function scheduleOf(spec: ScheduleSpec): Schedule {
  const terms = storedTerms(spec);
  const { runs, zone } = terms;
  const identity = `${specOf(terms).schedule} ${zone}`;
  return { zone, identity, onceAt: "once" in runs ? instantOf(runs.once, zone) : undefined, find: slotFinder(terms) };
}

/** For a setting that has all of its schedule in one text, such as a digest. */
export function parseSchedule(schedule: string, timezone: string): Schedule {
  return scheduleOf({ schedule, timezone });
}

/** The first slot after an instant, and not after `upTo`. It is Infinity if no slot is left. */
export function nextSlot({ find }: Schedule, after: number, upTo = Infinity): number {
  return find(after, upTo);
}

/** Gives fewer if the schedule ends. */
export function nextSlots(schedule: Schedule, after: number, count: number): number[] {
  const slots: number[] = [];
  while (slots.length < count) {
    const slot = nextSlot(schedule, slots.at(-1) ?? after);
    if (slot === Infinity) break;
    slots.push(slot);
  }
  return slots;
}

/** Whether a step back of the machine's clock is waited out. It is if it is short, or holds back at most one slot. */
export function isSmallStepBack(schedule: Schedule, from: number, to: number): boolean {
  if (from - to <= 15 * MINUTE_MS) return true;
  return from - to <= 12 * HOUR_MS && nextSlot(schedule, nextSlot(schedule, to)) > from;
}
