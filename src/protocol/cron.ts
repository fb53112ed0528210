import { isObject } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { utcInstant, type WallTime, wallTime } from "../basics/time.ts";
import type { Tick } from "./types.ts";

export function validateTick(value: unknown): Tick {
  if (!isObject(value) || value.time === undefined) throw invalid("cron must be an object with a time.");
  for (const [key, time] of Object.entries(value)) {
    if (!/^time(-.+)?$/.test(key))
      throw invalid(`cron has the key ${quoted(key)}; only "time" and "time-<zone>" belong there.`);
    if (!isObject(time) || utcInstant(time as WallTime) === undefined) {
      throw invalid(
        `cron[${quoted(key)}] must be a real date: year, month, day, hour, minute and second as whole numbers.`,
      );
    }
  }
  return value as Tick;
}

export function tickAt(instant: number, zones: string[]): Tick {
  const tick: Tick = { time: wallTime(instant, "UTC") };
  for (const zone of zones) tick[`time-${zone}`] = wallTime(instant, zone);
  return tick;
}
