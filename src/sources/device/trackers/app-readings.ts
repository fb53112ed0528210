import { at, type Json } from "../../../basics/json.ts";
import { decimal, fromDecimal } from "../../../protocol/decimal.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import type { Value } from "../format.ts";
import { valuesIn } from "../records/record.ts";

export type AppReading = [key: string, quantity: string, unit: string];

/** A phone's readings. Its system writes -1 for what it doesn't know, and a battery's level as a share of 1. */
export function appReadings(object: Json | undefined, readings: AppReading[]): Value[] {
  return readings.flatMap(([key, quantity, unit]) =>
    valuesIn(quantity, at(object, key), {}).map((each) => {
      if (!isDecimal(each.value)) return each;
      if (Number(each.value) < 0) return { ...each, skip: "not known" };
      if (unit !== "%" || Number(each.value) > 1) return { ...each, unit };
      const { digits, scale } = decimal(each.value);
      const value = fromDecimal(
        scale > 2 ? { digits, scale: scale - 2 } : { digits: digits * 10n ** BigInt(2 - scale), scale: 0 },
      );
      return { ...each, value, unit };
    }),
  );
}
