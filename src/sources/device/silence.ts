import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { DAY_MS, formatDuration } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan, Planner, Signal, SourceMemory, Timer } from "../../causes/plan.ts";
import type { Background, DueTimer } from "../background.ts";
import type { DeviceSource } from "./settings.ts";

export const HEARD_PREFIX = "heard ";
/** A device is forgotten this long after it was due, and a little after its alert. */
const MEMORY_MS = 366 * DAY_MS;
/** Downtime excuses a device so many times in a row. Without a bound, frequent restarts would hide a dead device. */
const MOST_EXCUSES = 2;
/** A freeze below this share of `expect_every` is not taken to have hidden a report. */
const BRIEF_SHARE = 0.01;

interface Heard {
  device?: string;
  at: number;
  /** Its timer has run out since, so its next report is a return. */
  isSilent?: boolean;
}

type Expecting = Pick<DeviceSource, "name" | "paused" | "expect_every">;

function silence(source: string, { device, at }: Heard, isSilent: boolean, now: number): Signal {
  const lasted = formatDuration(Math.max(0, now - at));
  const text = isSilent ? ` has been silent for ${lasted}` : ` is back after ${lasted}`;
  const cause: Cause = {
    kind: "notice",
    phrases: [isSilent ? "⚠️ " : "✅ ", { strong: device ?? source }, text],
    origin: { device, about: `${device ?? source}: silence` },
  };
  const key = HEARD_PREFIX + (device ?? "");
  return { kind: "signal", key, isFiring: isSilent, subject: device, state: "silent", cause };
}

/** Notes that a device spoke, which ends its silence and moves its deadline. */
export async function noteHeard(
  memory: SourceMemory,
  { name, expect_every: every = 0 }: Expecting,
  device: string | undefined,
  now: number,
): Promise<{ signal?: Signal; timer: Timer }> {
  const key = HEARD_PREFIX + (device ?? "");
  const before = await memory.get<Heard>(key);
  await memory.set(key, { device, at: now } satisfies Heard, every + MEMORY_MS);
  return {
    signal: before?.isSilent ? silence(name, before, false, now) : undefined,
    timer: { key, dueAt: now + every },
  };
}

/** Time in which Causeway wasn't listening is not held against a device. The timer's data counts those excuses. */
function reportIfSilent({ key, data, now, listenedMs, warnOfClock }: DueTimer, source: Expecting): Planner {
  const { name, paused, expect_every: every } = source;
  return async (memory) => {
    const heard = await memory.get<Heard>(key);
    if (!heard) return { causes: [] };
    const again = (dueAt: number, data?: number): Plan => ({ causes: [], timers: [{ key, dueAt, data }] });
    // The timer is brought forward when the source is resumed, or gets `expect_every` back.
    if (paused || !every) return now < heard.at + MEMORY_MS ? again(heard.at + MEMORY_MS) : { causes: [] };
    const isAhead = heard.at > now + CLOCK_TOLERANCE_MS;
    if (isAhead) warnOfClock(heard.at);
    else if (now < heard.at + every) return again(heard.at + every);
    const excuses = Number(data ?? 0);
    const unwatchedMs = every - listenedMs(every * BRIEF_SHARE);
    if (unwatchedMs > 0 && excuses < MOST_EXCUSES) return again(now + unwatchedMs, excuses + 1);
    const silent = { device: heard.device, at: isAhead ? now - every : heard.at, isSilent: true };
    await memory.set(key, silent, MEMORY_MS);
    return { causes: [silence(name, silent, true, now)] };
  };
}

export const silentDevices: Background<Expecting> = {
  onTimer: reportIfSilent,
  longestWaitMs: ({ expect_every }) => expect_every,
};
