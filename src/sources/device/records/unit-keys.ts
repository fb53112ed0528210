import { findUnit } from "../../../protocol/units.ts";

/** Short keys that are units only under these quantities. */
const UNIT_ONLY_OF = new Map([
  ["t", /mass|weight|load|co2|emission/i],
  ["h", /time|duration|age|hours/i],
  ["rh", /hum|moist/i],
]);
const SHORT_NAME = /^(?:[pixyz]|[a-z]\d|t[cf]|[rt]x)$/;

/** Whether keys are short names of several quantities, as in {"outdoor": {"t": 4.5, "rh": 81}}, and no units. */
export function areShortNames(quantity: string, keys: string[]): boolean {
  if (keys.every((key) => key.length > 2)) return false;
  const isName = (key: string): boolean =>
    SHORT_NAME.test(key) || UNIT_ONLY_OF.get(key.toLowerCase())?.test(quantity) === false;
  if (keys.some(isName)) return true;
  const letters = keys.filter((key) => /^[a-z]$/.test(key));
  if (keys.length < 2 || letters.length === 0) return false;
  // Units of one quantity measure the same thing.
  const dimensions = new Set(keys.map((key) => findUnit(key)?.dimension));
  return dimensions.size > 1 || (dimensions.has(undefined) && letters.length > 2);
}
