import { setOwn } from "../../basics/json.ts";
import { invalid, quoted } from "../../basics/refusal.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { Measurement } from "../../protocol/types.ts";
import { findUnit, NO_UNIT, type Unit } from "../../protocol/units.ts";
import type { Value } from "./format.ts";
import { valueIn } from "./numbers/convert.ts";
import type { DeviceSource } from "./settings.ts";

type Units = Measurement[string];

/** Looks in a map with keys in lower case. A setting for `temperature` also holds for `outdoor.temperature`. */
export function settingFor<T>(settings: Map<string, T> | undefined, quantity: string): T | undefined {
  if (!settings) return undefined;
  const name = quantity.toLowerCase();
  return settings.get(name) ?? settings.get(name.slice(name.lastIndexOf(".") + 1));
}

function keysOf(unit: Unit): string[] {
  return unit.key === "celsius" ? ["celcius", "celsius"] : [unit.key];
}

/** The name under which `fields` lets a quantity into the room, if it does. */
export function renamed(quantity: string, fields: DeviceSource["fields"]): string | undefined {
  const exact = fields?.get(quantity.toLowerCase());
  if (!fields || exact) return exact ?? quantity;
  const last = settingFor(fields, quantity);
  return last && quantity.slice(0, quantity.lastIndexOf(".") + 1) + last;
}

export function unitKeys(
  { quantity, value, unit, isVerbatim }: Value,
  name: string,
  units: DeviceSource["units"],
): string[] {
  if (isVerbatim && unit) return [unit];
  const spelled = unit ?? (isDecimal(value) ? (settingFor(units, name) ?? settingFor(units, quantity)) : undefined);
  const known = spelled === undefined ? undefined : findUnit(spelled);
  return known ? keysOf(known) : [spelled ?? NO_UNIT];
}

function addConversions(units: Units, wanted: Unit[]): void {
  for (const unit of wanted) {
    const converted = valueIn(units, unit);
    if (converted !== undefined) for (const key of keysOf(unit)) units[key] ??= converted;
  }
}

/** Names, units and conversions applied. `chosen` is what `fields` lets into the room; rules look at `all`. */
export function measurementsOf(
  values: Value[],
  settings: DeviceSource,
): { all: Measurement; chosen: Measurement | undefined } {
  const quantities = new Map<string, { units: Units; isChosen: boolean; sentAs: string }>();
  for (const value of values) {
    const chosenName = renamed(value.quantity, settings.fields);
    const name = chosenName ?? value.quantity;
    let entry = quantities.get(name);
    if (!entry) {
      entry = { units: {}, isChosen: chosenName !== undefined, sentAs: value.quantity };
      quantities.set(name, entry);
    }
    for (const key of unitKeys(value, name, settings.units)) {
      if (Object.hasOwn(entry.units, key) && entry.units[key] !== value.value)
        throw invalid(`The quantity ${quoted(name)} has two different values. Give each a name of its own.`);
      setOwn(entry.units, key, value.value);
    }
  }
  const all: Measurement = {};
  let chosen: Measurement | undefined;
  quantities.forEach(({ units, sentAs, isChosen }, name) => {
    addConversions(units, settingFor(settings.convert, name) ?? settingFor(settings.convert, sentAs) ?? []);
    setOwn(all, name, units);
    if (!isChosen) return;
    chosen ??= {};
    setOwn(chosen, name, units);
  });
  return { all, chosen };
}
