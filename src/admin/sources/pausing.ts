import { setTimeout as sleep } from "node:timers/promises";
import { DAY_MS, SECOND_MS } from "../../basics/time.ts";
import type { Pause } from "../../config/pause.ts";
import { duration } from "../../input/settings/values.ts";
import { nextSlot, scheduleOf } from "../../input/time/schedule.ts";
import { counted } from "../../render/counted.ts";
import type { Services } from "../../services.ts";
import type { Source } from "../../sources/source.ts";

export const pauseLength = duration.refine(
  (ms) => Number.isNaN(ms) || (ms >= SECOND_MS && ms <= 365 * DAY_MS),
  "must be between 1s and 365d.",
);

/** Within this time, every replica has learnt of a resume and has stored what it counted. */
const REPLICAS_FOLLOW_MS = SECOND_MS;
const MOST_TICKS_COUNTED = 1000;

/** Gives the pause that ends with this, or else the source's last one. */
export async function resume({ sources, drops, store }: Services, name: string): Promise<Pause | undefined> {
  const wasPaused = sources.require(name).paused;
  await sources.setPaused(name, false);
  if (wasPaused && store.driver.dialect === "postgres") await sleep(REPLICAS_FOLLOW_MS);
  await drops.flush();
  return sources.readPause(name);
}

function ticksIn(source: Source<"cron">, since: number, until: number): number {
  const parsed = scheduleOf(source);
  let ticks = 0;
  for (let slot = nextSlot(parsed, since); slot <= until && ticks <= MOST_TICKS_COUNTED; slot = nextSlot(parsed, slot))
    ticks += 1;
  return ticks;
}

/** A sentence on what a pause that is over has cost. */
export function droppedIn({ since, until = 0, dropped }: Pause, source: Source): string {
  const sentence = (count: number, noun: string, opening = ""): string =>
    count === 0 ? "Nothing was dropped." : `${opening}${counted(count, noun)} ${count === 1 ? "was" : "were"} dropped.`;
  if (!("secret" in source) && source.kind !== "cron")
    return "It was not read during the pause, and what its server has kept will be posted.";
  if (since === undefined)
    return dropped > 0 ? sentence(dropped, "request", "At least ") : "What it dropped was not counted.";
  if (source.kind !== "cron") return sentence(dropped, "request");
  const ticks = ticksIn(source, since, until);
  return ticks > MOST_TICKS_COUNTED ? sentence(MOST_TICKS_COUNTED, "tick", "More than ") : sentence(ticks, "tick");
}
