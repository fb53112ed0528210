import { createRequire } from "node:module";
import { DAY_MS, HOUR_MS, MINUTE_MS, offsetMs } from "../../../basics/time.ts";
import { dayOf } from "../wall-clock.ts";
import { type DayRule, HORIZON_MS } from "./calendar.ts";
import type { Position, SunTime } from "./terms.ts";

const require = createRequire(import.meta.url);

/** No polar night lasts so long, so the search can end: on the days that are left, the event never happens. */
const MOST_DAYS_WITHOUT = 400;

/**
 * The first such time after an instant, to the nearest minute. An event belongs to the day of its noon, so Friday's
 * sunset may come after midnight. A day without the event is passed over.
 */
export function nextSunTime(
  time: SunTime,
  { lat, lon }: Position,
  runsOn: DayRule,
  zone: string,
  after: number,
  upTo: number,
): number {
  const { getTimes } = require("suncalc") as typeof import("suncalc");
  const [offset, end] = [offsetMs(after, zone), Math.min(upTo, after + HORIZON_MS) + 2 * DAY_MS];
  let daysWithout = 0;
  for (let noon = dayOf(after) - 1.5 * DAY_MS - (lon / 15) * HOUR_MS; noon < end; noon += DAY_MS) {
    if (!runsOn(new Date(dayOf(noon + offset)))) continue;
    const event = getTimes(new Date(noon), lat, lon)[time.event]?.getTime() ?? Number.NaN;
    // Where the sun only grazes the horizon, the library's last correction can lead far out of the day.
    if (Math.abs(event - noon) < 13 * HOUR_MS) {
      const slot = Math.round(event / MINUTE_MS) * MINUTE_MS + time.offsetMs;
      if (slot > after) return slot;
    } else if (++daysWithout > MOST_DAYS_WITHOUT) break;
  }
  return Infinity;
}
