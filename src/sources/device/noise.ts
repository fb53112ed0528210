import { createHash } from "node:crypto";
import { compare, decimal, fromDecimal, subtract } from "../../protocol/decimal.ts";
import { pointOf } from "../../protocol/geo.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { MeasuredValue } from "../../protocol/types.ts";
import { NO_UNIT } from "../../protocol/units.ts";
import { metresBetween } from "./distance.ts";
import type { Observation } from "./observation.ts";
import { settingFor } from "./quantities.ts";
import type { DeviceSource } from "./settings.ts";
import { holdsEvent, isState } from "./states.ts";

/** What was last posted of one series. */
export interface Posted {
  quantities: Map<string, { at: number; value: MeasuredValue }>;
  place?: { at: number; point?: number[] };
}

const LONGEST_REMEMBERED = 100;

/** Long text is only ever compared for equality. */
function remembered<Given extends MeasuredValue | undefined>(value: Given): Given | string {
  if (typeof value !== "string" || value.length <= LONGEST_REMEMBERED || Number.isFinite(Number(value))) return value;
  return `sha256:${createHash("sha256").update(value).digest("base64")}`;
}

function hasChanged(value: MeasuredValue, last: MeasuredValue | undefined, threshold: number): boolean {
  if (!isDecimal(value) || !isDecimal(last)) return remembered(value) !== remembered(last);
  // Exact arithmetic is slow, and needed only near the threshold.
  const [now, before] = [Number(value), Number(last)];
  const margin = Math.abs(now - before) - threshold;
  if (Math.abs(margin) > 1e-12 * (Math.abs(now) + Math.abs(before))) return margin > 0;
  const change = fromDecimal(subtract(decimal(value), decimal(last)));
  return compare(change, threshold) >= 0 || compare(change, -threshold) <= 0;
}

function readingsIn({ chosen = {} }: Observation): { name: string; value: MeasuredValue }[] {
  return Object.entries(chosen).map(([name, units]) => ({ name, value: Object.values(units)[0] as MeasuredValue }));
}

/** A location is posted whatever `fields` leaves of its readings, so all of them count. */
const isEvent = ({ all, chosen, cause }: Observation): boolean => holdsEvent(cause?.kind === "location" ? all : chosen);

/** Whether it takes the last posted values to tell if an observation is news. */
export function mayBeNews(observation: Observation, settings: DeviceSource): boolean {
  const readings = Object.entries(observation.chosen ?? {});
  return isEvent(observation) || readings.some(([name, units]) => isState(name, units, settings));
}

/** An event, or a state that differs from the last one posted. No filter holds it back, and nothing replaces it. */
export function isNews(observation: Observation, { quantities }: Posted, settings: DeviceSource): boolean {
  const hasNewState = Object.entries(observation.chosen ?? {}).some(([name, units]) => {
    const last = quantities.get(name)?.value;
    if (last === remembered(Object.values(units)[0])) return false;
    // A sensor that said "overload" and now gives a number has changed its state too.
    const wasWord = typeof last === "string" && !isDecimal(last) && isState(name, { [NO_UNIT]: last }, settings);
    return wasWord || isState(name, units, settings);
  });
  return hasNewState || isEvent(observation);
}

export function notePosted(observation: Observation, at: number, posted: Posted): void {
  const { geo } = observation;
  for (const { name, value } of readingsIn(observation)) posted.quantities.set(name, { at, value: remembered(value) });
  if (geo) posted.place = { at, point: pointOf(geo)?.map(Number) };
}

/** The setting that holds an observation back or, if it is worth posting, undefined. */
export function holdsBack(
  observation: Observation,
  at: number,
  posted: Posted,
  { min_interval, min_change, min_distance }: DeviceSource,
): string | undefined {
  const { geo, cause } = observation;
  const [last, readings] = [posted.quantities, readingsIn(observation)];
  const point = geo && pointOf(geo)?.map(Number);

  // Each quantity has its own clock, since some devices send them in separate requests.
  const lastTimes = cause?.kind === "location" ? [posted.place?.at] : readings.map(({ name }) => last.get(name)?.at);
  if (min_interval && lastTimes.every((time) => time !== undefined && Math.abs(at - time) < min_interval))
    return "min_interval";

  const verdicts = readings.flatMap(({ name, value }) => {
    const threshold = typeof min_change === "number" ? min_change : settingFor(min_change, name);
    return threshold === undefined
      ? []
      : [{ setting: "min_change", passes: hasChanged(value, last.get(name)?.value, threshold) }];
  });
  if (min_distance && point) {
    verdicts.push({
      setting: "min_distance",
      passes: !posted.place?.point || metresBetween(posted.place.point, point) >= min_distance,
    });
  }
  return verdicts.some(({ passes }) => passes) ? undefined : verdicts[0]?.setting;
}
