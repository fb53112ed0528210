import { compare, decimal, roundTo } from "../protocol/decimal.ts";
import { isDecimal, type MatrixNumber } from "../protocol/numbers.ts";
import type { MeasuredValue } from "../protocol/types.ts";

const LEAST = { places: 2, digits: 3 };
/** A value that differs from a bound only further out is shown whole. */
const MOST_MORE_PLACES = 20;

/** A number for people to read. It keeps as many digits as it takes to stay on its side of each bound. */
export function shownDigits(value: MatrixNumber, bounds: MatrixNumber[] = []): string {
  const { digits, scale } = decimal(value);
  const leadingZeros = scale - String(digits).replace("-", "").length;
  const enough = Math.max(LEAST.places, leadingZeros + LEAST.digits);
  // One digit more is how the sensor counts, as in 21.125, and no noise from a division.
  if (scale <= enough + 1) return String(value);
  for (let places = enough; places < Math.min(scale, enough + MOST_MORE_PLACES); places++) {
    const rounded = roundTo(value, places);
    if (bounds.every((bound) => compare(rounded, bound) === compare(value, bound)))
      return String(rounded).replace(/\.?0+$/, "");
  }
  return String(value);
}

const LONG_FRACTION = /\.\d{4}/;
/** In these, the last digits matter as much as the first. */
const NEEDS_ALL_DIGITS = /(?:^|[\W_])(?:lat|lon|lng|latitude|longitude|id|version|firmware|serial)$/i;

/** A quantity's value for people to read. */
export function shownValue(value: MeasuredValue, quantity: string): string {
  const isLong = typeof value === "string" && LONG_FRACTION.test(value) && isDecimal(value);
  return isLong && !NEEDS_ALL_DIGITS.test(quantity) ? shownDigits(value) : String(value);
}
