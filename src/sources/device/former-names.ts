// Earlier releases misread some names, such as `temperature_C`. Settings and bots may rely on what they made of them.

import { setOwn } from "../../basics/json.ts";
import { memoised } from "../../basics/memoised.ts";
import type { Measurement } from "../../protocol/types.ts";
import type { Value } from "./format.ts";
import { unitKeys } from "./quantities.ts";
import type { DeviceSource } from "./settings.ts";

const lastPart = (name: string): string => name.slice(name.lastIndexOf(".") + 1).toLowerCase();

const quantitiesNamedIn = memoised(({ fields, units, convert, min_change, alerts = [] }: DeviceSource): Set<string> => {
  const maps = [fields, units, convert, typeof min_change === "number" ? undefined : min_change];
  return new Set([
    ...maps.flatMap((map) => [...(map?.keys() ?? [])]),
    ...alerts.map(({ quantity }) => quantity.toLowerCase()),
  ]);
});

/** A reading keeps its former name for a source whose settings use that name. Rules know it by the new name too. */
export function asSettingsNameThem(values: Value[], settings: DeviceSource): Value[] {
  if (!values.some(({ formerly }) => formerly)) return values;
  const named = quantitiesNamedIn(settings);
  return values.map((each) => {
    const { formerly, value, group, skip, quantity } = each;
    if (!formerly) return each;
    const last = lastPart(formerly.quantity);
    const isNamed = named.has(formerly.quantity.toLowerCase()) || (named.has(last) && last !== lastPart(quantity));
    return isNamed ? { ...formerly, value, group, skip, alsoNamed: quantity } : each;
  });
}

/** The same readings under their former names, which the structured data keeps beside the new ones. */
export function formerMeasurement(values: Value[], posted: Measurement): Measurement | undefined {
  let former: Measurement | undefined;
  for (const { formerly, value } of values) {
    if (!formerly || Object.hasOwn(posted, formerly.quantity)) continue;
    former ??= {};
    if (!Object.hasOwn(former, formerly.quantity)) setOwn(former, formerly.quantity, {});
    for (const key of unitKeys({ ...formerly, value }, formerly.quantity, undefined))
      setOwn(former[formerly.quantity] as Measurement[string], key, value);
  }
  return former;
}
