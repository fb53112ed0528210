import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { memoised } from "../../basics/memoised.ts";
import { MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Planner, SourceMemory } from "../../causes/plan.ts";
import { isSmallStepBack, nextSlot, type Schedule, scheduleOf } from "../../input/time/schedule.ts";
import { tickAt } from "../../protocol/cron.ts";
import { type DueTimer, OWN_TIMER } from "../background.ts";
import type { CronSource } from "./settings.ts";

/** The most ticks that `missed: all` makes up for. */
const MAX_MISSED_TICKS = 100;
const LATE_AFTER_MS = 2 * SECOND_MS;
/** A longer stall, such as a suspended machine, counts as downtime. */
const LONGEST_STALL_MS = MINUTE_MS;

interface Progress {
  identity: string;
  /** Every slot up to this time has been dealt with. */
  until: number;
  /** What `until` was before the clock took a large step back. */
  reached?: number;
  /** The first slot after `until`, by the settings of that time. It is null if there was none. */
  next?: number | null;
}

const scheduleOfSource = memoised((source: CronSource) => scheduleOf(source));

/** The newest slots in (after, until]. Widens its view from the end, so that years of downtime cost no more than a day. */
function newestSlots(schedule: Schedule, after: number, until: number, count: number): number[] {
  for (let span = count * SECOND_MS; ; span *= 2) {
    const from = Math.max(after, until - span);
    const slots: number[] = [];
    for (let slot = nextSlot(schedule, from, until); slot <= until; slot = nextSlot(schedule, slot, until))
      slots.push(slot);
    if (slots.length >= count || from === after) return slots.slice(-count);
  }
}

/**
 * The ticks that have come due since the last call. A new or changed schedule starts from `now`.
 * `missed` applies after downtime; slots that a short stall held up all fire.
 */
export async function dueTicks(
  settings: CronSource,
  memory: SourceMemory,
  now: number,
  wasDown: boolean,
  warnOfClock?: DueTimer["warnOfClock"],
): Promise<Cause[]> {
  const schedule = scheduleOfSource(settings);
  const { zone: timezone, identity } = schedule;
  const last = (await memory.get<Progress>("cron")) ?? { identity: "", until: now };
  const { reached = 0 } = last;
  if (last.until > now + CLOCK_TOLERANCE_MS) warnOfClock?.(last.until);
  // A small step back must not open slots that have fired. After a large one, waiting would stop the schedule.
  const progress: Progress = isSmallStepBack(schedule, last.until, now)
    ? { identity, until: Math.max(now, last.until), reached: reached > now ? reached : undefined }
    : { identity, until: now, reached: Math.max(reached, last.until) };
  const next = nextSlot(schedule, progress.until);
  await memory.set("cron", { ...progress, next: next === Infinity ? null : next });
  if (last.identity !== identity || last.until >= now) return [];

  const missed = wasDown || now - nextSlot(schedule, last.until, now) > LONGEST_STALL_MS ? settings.missed : "all";
  const lateUntil = Math.max(last.until, now - LATE_AFTER_MS);
  // A clock that was behind, as after a boot, has now been corrected: the slots that it jumped over have fired before.
  const unfired = reached <= now ? Math.max(last.until, reached) : last.until;
  // A day that was skipped when it passed was not missed, whatever the settings say now.
  const wasPlanned = last.next === null ? Infinity : (last.next ?? 0) - 1;
  const lateFrom = Math.min(lateUntil, Math.max(unfired, wasPlanned));
  const onTime = newestSlots(schedule, lateUntil, now, MAX_MISSED_TICKS);
  const late =
    missed === "skip" ? [] : newestSlots(schedule, lateFrom, lateUntil, missed === "all" ? MAX_MISSED_TICKS : 1);
  const zones = [...new Set([...(timezone === "UTC" ? [] : [timezone]), ...settings.zones])];
  return [...late, ...onTime].map((slot) => ({
    kind: "tick",
    cron: tickAt(slot, zones),
    text: settings.text,
    timezone,
    origin: slot <= lateUntil ? { late: true } : undefined,
  }));
}

/** A tick and the record that its slot has fired are one write, so each slot fires once whatever crashes. */
export function planTicks({ now, gapMs, warnOfClock }: DueTimer, source: CronSource): Planner {
  return async (memory) => {
    const causes = await dueTicks(source, memory, now, gapMs === Infinity, warnOfClock);
    const dueAt = nextSlot(scheduleOfSource(source), now);
    return { causes: source.paused ? [] : causes, timers: dueAt < Infinity ? [{ key: OWN_TIMER, dueAt }] : [] };
  };
}
