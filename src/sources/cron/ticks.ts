import { SECOND_MS } from "../../basics/time.ts";
import type { Cause, SourceMemory } from "../../causes/cause.ts";
import { nextSlot, parseSchedule, type Schedule } from "../../input/time/schedule.ts";
import { tickAt } from "../../protocol/cron.ts";
import type { CronSource } from "./settings.ts";

/** The most ticks that `missed: all` makes up for. */
const MAX_MISSED_TICKS = 100;
const LATE_AFTER_MS = 2 * SECOND_MS;

/** The newest slots in (after, until]. Widens its view from the end, so that years of downtime cost no more than a day. */
function newestSlots(schedule: Schedule, after: number, until: number, count: number): number[] {
  for (let span = count * SECOND_MS; ; span *= 2) {
    const from = Math.max(after, until - span);
    const slots: number[] = [];
    for (let slot = nextSlot(schedule, from); slot <= until; slot = nextSlot(schedule, slot)) slots.push(slot);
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
): Promise<Cause[]> {
  const { timezone, text } = settings;
  const missed = wasDown ? settings.missed : "all";
  const identity = `${settings.schedule} ${timezone}`;
  const last = await memory.get<{ identity: string; until: number }>("cron");
  // A clock that was set back must not open slots that have fired.
  await memory.set("cron", { identity, until: Math.max(now, last?.until ?? 0) });
  if (last?.identity !== identity || last.until >= now) return [];

  const schedule = parseSchedule(settings.schedule, timezone);
  const lateUntil = Math.max(last.until, now - LATE_AFTER_MS);
  const onTime = newestSlots(schedule, lateUntil, now, MAX_MISSED_TICKS);
  const late =
    missed === "skip" ? [] : newestSlots(schedule, last.until, lateUntil, missed === "all" ? MAX_MISSED_TICKS : 1);
  const zones = [...new Set([...(timezone === "UTC" ? [] : [timezone]), ...settings.zones])];
  return [...late, ...onTime].map((slot) => ({
    kind: "tick",
    cron: tickAt(slot, zones),
    text,
    timezone,
    origin: slot <= lateUntil ? { late: true } : undefined,
  }));
}
