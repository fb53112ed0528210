import { createHash } from "node:crypto";
import { pointOf } from "../../protocol/geo.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { MeasuredValue } from "../../protocol/types.ts";
import { compare, decimal, fromDecimal, subtract } from "./numbers/decimal.ts";
import type { Observation } from "./observation.ts";
import { settingFor } from "./quantities.ts";
import type { DeviceSource } from "./settings.ts";

/** What was last posted of one series. */
export interface Posted {
  quantities: Map<string, { at: number; value: MeasuredValue }>;
  place?: { at: number; point?: number[] };
}

const EARTH_RADIUS_M = 6_371_008.8;

function metresBetween(from: number[], to: number[]): number {
  const [east1 = 0, north1 = 0, east2 = 0, north2 = 0] = [...from.slice(0, 2), ...to].map(
    (degrees) => (degrees * Math.PI) / 180,
  );
  const haversine =
    Math.sin((north2 - north1) / 2) ** 2 + Math.cos(north1) * Math.cos(north2) * Math.sin((east2 - east1) / 2) ** 2;
  return 2 * EARTH_RADIUS_M * Math.asin(Math.min(1, Math.sqrt(haversine)));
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

/** The setting that holds an observation back or, if it is worth posting, undefined. Keeps `posted` up to date. */
export function judge(
  { chosen = {}, geo, cause }: Observation,
  at: number,
  posted: Posted,
  { min_interval, min_change, min_distance }: DeviceSource,
): string | undefined {
  const last = posted.quantities;
  const readings = Object.entries(chosen).map(([name, units]) => ({
    name,
    value: Object.values(units)[0] as MeasuredValue,
  }));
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
  if (verdicts[0] && !verdicts.some(({ passes }) => passes)) return verdicts[0].setting;

  for (const { name, value } of readings) last.set(name, { at, value: remembered(value) });
  if (geo) posted.place = { at, point };
  return undefined;
}
