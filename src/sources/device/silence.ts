import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { DAY_MS, formatDuration, formatInstant } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan, Planner, Signal, SourceMemory, Timer } from "../../causes/plan.ts";
import type { Background, DueTimer } from "../background.ts";
import type { Identity } from "./identity.ts";
import { namedDevice } from "./names.ts";
import type { DeviceSource } from "./settings.ts";
import { whereOf } from "./where.ts";

export const HEARD_PREFIX = "heard ";
/** A device is forgotten this long after it was due, and a little after its alert. */
const MEMORY_MS = 366 * DAY_MS;
/** Downtime excuses a device so many times in a row. Without a bound, frequent restarts would hide a dead device. */
const MOST_EXCUSES = 2;
/** A freeze below this share of `expect_every` is not taken to have hidden a report. */
const BRIEF_SHARE = 0.01;

interface Heard {
  device?: string;
  /** The tags that are part of its name. Up to schema 4, none were stored. */
  tags?: Record<string, string>;
  /** The tag that its name came in. */
  deviceTag?: string;
  at: number;
  /** Its timer has run out since, so its next report is a return. */
  isSilent?: boolean;
}

type Expecting = Pick<DeviceSource, "name" | "names" | "paused" | "expect_every">;

function silence(
  source: Expecting,
  key: string,
  { device: id, tags = {}, deviceTag, at }: Heard,
  isSilent: boolean,
  now: number,
): Signal {
  const lasted = formatDuration(Math.max(0, now - at));
  const text = isSilent ? ` has been silent for ${lasted}` : ` is back after ${lasted}`;
  const named = namedDevice(id, source);
  const { device } = named;
  const where = whereOf({ ...named, tags: Object.keys(tags).length > 0 ? tags : undefined }, source.name);
  const place = where.who + where.tags;
  const cause: Cause = {
    kind: "notice",
    labels: deviceTag && device !== undefined ? { [deviceTag]: device } : undefined,
    phrases: [isSilent ? "⚠️ " : "✅ ", { strong: where.who }, where.tags + text],
    origin: {
      ...where.origin,
      about: `${place}: silence`,
      alert: { name: "Device silent", state: isSilent ? "firing" : "resolved", labels: where.labels },
    },
  };
  const subject = where.labels && place;
  const reason = `Last heard at ${formatInstant(at)}.`;
  return { kind: "signal", key, isFiring: isSilent, subject, state: "silent", reason, cause };
}

/** Up to schema 4, devices that shared a name had one deadline. Nobody would move it any more, so it is forgotten. */
async function forgetFormer(memory: SourceMemory, source: Expecting, key: string, now: number): Promise<Signal[]> {
  const former = await memory.get<Heard>(key);
  if (!former || former.tags) return [];
  await memory.delete(key);
  return former.isSilent ? [silence(source, key, former, false, now)] : [];
}

/** Notes that a device spoke, which ends its silence and moves its deadline. */
export async function noteHeard(
  memory: SourceMemory,
  source: Expecting,
  { device: { key: deviceKey, device, tags = {} }, deviceTag, former }: Identity,
  now: number,
): Promise<{ signals: Signal[]; timer: Timer }> {
  const { expect_every: every = 0 } = source;
  const [key, formerKey] = [HEARD_PREFIX + deviceKey, HEARD_PREFIX + (former.device ?? "")];
  const before = await memory.get<Heard>(key);
  await memory.set(key, { device, tags, deviceTag, at: now } satisfies Heard, every + MEMORY_MS);
  const timer = { key, dueAt: now + every };
  if (!before && formerKey !== key) return { signals: await forgetFormer(memory, source, formerKey, now), timer };
  return { signals: before?.isSilent ? [silence(source, key, before, false, now)] : [], timer };
}

/** Time in which Causeway wasn't listening is not held against a device. The timer's data counts those excuses. */
function reportIfSilent(
  { key, data, now, listenedMs, warnOfClock }: DueTimer,
  source: Expecting,
  isDeaf: boolean,
): Planner {
  const { expect_every: every } = source;
  return async (memory) => {
    const heard = await memory.get<Heard>(key);
    if (!heard) return { causes: [] };
    const again = (dueAt: number, data?: number): Plan => ({ causes: [], timers: [{ key, dueAt, data }] });
    // The timer is brought forward when the source is resumed, or gets `expect_every` back.
    if (isDeaf || !every) return now < heard.at + MEMORY_MS ? again(heard.at + MEMORY_MS) : { causes: [] };
    const isAhead = heard.at > now + CLOCK_TOLERANCE_MS;
    if (isAhead) warnOfClock(heard.at);
    else if (now < heard.at + every) return again(heard.at + every);
    const excuses = Number(data ?? 0);
    const unwatchedMs = every - listenedMs(every * BRIEF_SHARE);
    if (unwatchedMs > 0 && excuses < MOST_EXCUSES) return again(now + unwatchedMs, excuses + 1);
    const silent = { ...heard, at: isAhead ? now - every : heard.at, isSilent: true };
    await memory.set(key, silent, MEMORY_MS);
    return { causes: [silence(source, key, silent, true, now)] };
  };
}

/** A paused source still takes requests, and so hears its devices. A paused broker's connection is closed. */
export function silentDevices({ hearsWhilePaused }: { hearsWhilePaused: boolean }): Background<Expecting> {
  return {
    onTimer: (timer, source) => reportIfSilent(timer, source, !!source.paused && !hearsWhilePaused),
    longestWaitMs: ({ expect_every }) => expect_every,
  };
}
