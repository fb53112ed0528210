import { isObject } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import type { Measurement } from "./types.ts";

export function validateMeasurement(value: unknown): Measurement {
  if (!isObject(value) || Object.keys(value).length === 0) {
    throw invalid('A measurement needs at least one quantity, as in {"temperature": {"celsius": 21.5}}.');
  }
  for (const [quantity, units] of Object.entries(value)) {
    if (!isObject(units) || Object.keys(units).length === 0) {
      throw invalid(`The quantity ${quoted(quantity)} must map units to values, as in {"celsius": 21.5}.`);
    }
    for (const [unit, reading] of Object.entries(units)) {
      if (typeof reading === "object") {
        throw invalid(`The value of ${quoted(quantity)} in ${quoted(unit)} must be a number, text or a boolean.`);
      }
    }
  }
  return value as Measurement;
}
