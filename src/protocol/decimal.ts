// Not big.js: it makes 21.5 of 21.50, and the digits that a sensor gave decide how a conversion is rounded.

import { type MatrixNumber, toMatrixNumber } from "./numbers.ts";

/** An exact decimal: `digits` × 10^−`scale`. */
export interface Decimal {
  digits: bigint;
  scale: number;
}

export function decimal(value: MatrixNumber): Decimal {
  const [whole = "", fraction = ""] = String(toMatrixNumber(value)).split(".");
  return { digits: BigInt(whole + fraction), scale: fraction.length };
}

export function fromDecimal({ digits, scale }: Decimal): MatrixNumber {
  const text = (digits < 0n ? -digits : digits).toString().padStart(scale + 1, "0");
  const point = text.length - scale;
  return toMatrixNumber(`${digits < 0n ? "-" : ""}${text.slice(0, point)}.${text.slice(point)}`);
}

export function add(one: Decimal, other: Decimal): Decimal {
  const scale = Math.max(one.scale, other.scale);
  return {
    digits: one.digits * 10n ** BigInt(scale - one.scale) + other.digits * 10n ** BigInt(scale - other.scale),
    scale,
  };
}

export function subtract(one: Decimal, other: Decimal): Decimal {
  return add(one, { digits: -other.digits, scale: other.scale });
}

export function multiply(one: Decimal, other: Decimal): Decimal {
  return { digits: one.digits * other.digits, scale: one.scale + other.scale };
}

/** Divides by a positive number, and rounds half away from zero. */
export function divide(one: Decimal, other: Decimal, scale: number): Decimal {
  const numerator = one.digits * 10n ** BigInt(scale + other.scale);
  const denominator = other.digits * 10n ** BigInt(one.scale);
  return { digits: (2n * numerator + (numerator < 0n ? -denominator : denominator)) / (2n * denominator), scale };
}

/** Never adds digits. */
export function roundTo(value: MatrixNumber, places: number): MatrixNumber {
  const exact = decimal(value);
  return exact.scale <= places ? value : fromDecimal(divide(exact, decimal(1), places));
}

export function compare(one: MatrixNumber, other: MatrixNumber): number {
  const { digits } = subtract(decimal(one), decimal(other));
  return Number(digits > 0n) - Number(digits < 0n);
}
