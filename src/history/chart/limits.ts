import { findUnit, unitSymbol } from "../../protocol/units.ts";
import { renamed, settingFor } from "../../sources/device/quantities.ts";
import { comparable } from "../../sources/device/rules/checks.ts";
import type { Rule } from "../../sources/device/rules/settings.ts";
import { matchingsOf } from "../../sources/device/rules/watch.ts";
import type { DeviceSource } from "../../sources/device/settings.ts";
import { inUnit, pointOf } from "../points.ts";
import { labelsOfSeries, type ShownSeries } from "../select.ts";
import type { Series } from "../series.ts";
import type { LimitLine } from "./model.ts";

export const symbolOf = ({ unit }: Series): string => (unit === undefined ? "" : unitSymbol(unit));

/** With few enough digits to read. A meter's reading keeps all of its whole part. */
export function figureOf(value: number): string {
  if (Math.abs(value) >= 1e15) return value.toExponential(3);
  return String(Number(Math.abs(value) >= 1 ? value.toFixed(2) : value.toPrecision(3)));
}

/** Not a number where the units don't go together. Such a rule never fires. */
function inUnitOf({ unit: key = "" }: Series, limit: number, { unit: from }: Rule): number {
  const to = findUnit(key);
  if (!from || from === to) return limit;
  if (from.dimension !== to?.dimension) return Number.NaN;
  return inUnit(pointOf(0, limit), from.key, to.key).mean;
}

/** The checks of the source's rules that watch this quantity of this device. */
export function checksOfSeries({ series, source }: ShownSeries): ReturnType<typeof matchingsOf> {
  const { quantity, tags = {}, device } = series;
  // A rule may also name the quantity with its table, as in mem.used_percent.
  const names = [quantity, ...Object.values(tags).map((group) => `${group}.${quantity}`)];
  return matchingsOf(source as DeviceSource).filter(({ wanted, takesSentName, matches }) => {
    const newName = (takesSentName && renamed(wanted, source.fields)?.toLowerCase()) || wanted;
    const watched = new Map([wanted, newName].map((name) => [name, true]));
    if (!names.some((name) => settingFor(watched, name))) return false;
    return matches?.({ ...labelsOfSeries(series, source), device_id: device }) ?? true;
  });
}

/** The limits of a series, in its own unit. */
export function limitsOf(shown: ShownSeries): LimitLine[] {
  return checksOfSeries(shown).flatMap(({ rule, side, limit }) => {
    const value = inUnitOf(shown.series, side === "is" ? Number(comparable(limit)) : limit, rule);
    if (!Number.isFinite(value)) return [];
    const amount = `${value === limit ? value : figureOf(value)} ${symbolOf(shown.series)}`.trimEnd();
    return { value, name: `alert ${side === "is" ? "at" : side} ${amount}${rule.name ? `: ${rule.name}` : ""}` };
  });
}
