import { add, decimal, divide, fromDecimal, multiply, subtract } from "../../../protocol/decimal.ts";
import { isDecimal, type MatrixNumber } from "../../../protocol/numbers.ts";
import type { MeasuredValue } from "../../../protocol/types.ts";
import { findUnit, type Unit } from "../../../protocol/units.ts";

/** Exact arithmetic, rounded to the decimal place that matches the last digit of the input. */
export function convert(value: MatrixNumber, from: Unit, to: Unit): MatrixNumber {
  const given = decimal(value);
  const base = multiply(add(given, decimal(from.offset)), decimal(from.factor));
  const stepExponent = Math.floor(Math.log10((2 * Number(from.factor)) / Number(to.factor))) - given.scale;
  const scaled = subtract(base, multiply(decimal(to.offset), decimal(to.factor)));
  return fromDecimal(divide(scaled, decimal(to.factor), Math.max(0, -stepExponent)));
}

/** A quantity's value in a unit: as given, or converted from a unit of the same kind. */
export function valueIn(units: Record<string, MeasuredValue>, wanted: Unit): MatrixNumber | undefined {
  const known = Object.entries(units).flatMap(([key, value]) => {
    const unit = findUnit(key);
    return unit?.dimension === wanted.dimension && isDecimal(value) ? [{ unit, value }] : [];
  });
  const best = known.find(({ unit }) => unit.key === wanted.key) ?? known[0];
  return best && (best.unit.key === wanted.key ? best.value : convert(best.value, best.unit, wanted));
}
