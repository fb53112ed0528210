import type { MatrixNumber } from "../../../protocol/numbers.ts";
import { compare, decimal, roundTo } from "./decimal.ts";

const LEAST = { places: 2, digits: 3 };
/** A value that differs from a bound only further out is shown whole. */
const MOST_MORE_PLACES = 20;

/** A number for people to read. It keeps as many digits as it takes to stay on its side of each bound. */
export function shownDigits(value: MatrixNumber, bounds: MatrixNumber[]): string {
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
