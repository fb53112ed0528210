import { isDecimal } from "../../protocol/numbers.ts";
import { invalid, quoted } from "../../protocol/refusal.ts";
import type { MeasuredValue, Measurement } from "../../protocol/types.ts";
import { findUnit, NO_UNIT, type Unit } from "../../protocol/units.ts";
import { valueIn } from "./convert.ts";
import type { Value } from "./sample.ts";

/** Each map's keys are quantities in lower case. */
export interface QuantitySettings {
  fields?: Map<string, string>;
  units?: Map<string, string>;
  convert?: Map<string, Unit[]>;
}

/** A quantity's setting. One for `temperature` also holds for `outdoor.temperature`. */
export function settingFor<T>(settings: Map<string, T> | undefined, quantity: string): T | undefined {
  if (!settings) return undefined;
  const name = quantity.toLowerCase();
  return settings.get(name) ?? settings.get(name.slice(name.lastIndexOf(".") + 1));
}

function keysOf(unit: Unit): string[] {
  return unit.key === "celsius" ? ["celcius", "celsius"] : [unit.key];
}

function renamed(quantity: string, fields: QuantitySettings["fields"]): string | undefined {
  const exact = fields?.get(quantity.toLowerCase());
  if (!fields || exact) return exact ?? quantity;
  const last = settingFor(fields, quantity);
  return last && quantity.slice(0, quantity.lastIndexOf(".") + 1) + last;
}

function unitKeys(
  { quantity, value, unit, isVerbatim }: Value,
  name: string,
  units: QuantitySettings["units"],
): string[] {
  if (isVerbatim && unit) return [unit];
  const spelled = unit ?? (isDecimal(value) ? (settingFor(units, name) ?? settingFor(units, quantity)) : undefined);
  const known = spelled === undefined ? undefined : findUnit(spelled);
  return known ? keysOf(known) : [spelled ?? NO_UNIT];
}

/** Names, units and conversions applied. `chosen` is what `fields` lets into the room; alerts look at `all`. */
export function measurementsOf(
  values: Value[],
  settings: QuantitySettings,
): { all: Measurement; chosen: Measurement | undefined } {
  const quantities = new Map<string, { units: Map<string, MeasuredValue>; isChosen: boolean; sentAs: string }>();
  for (const value of values) {
    const chosenName = renamed(value.quantity, settings.fields);
    const name = chosenName ?? value.quantity;
    let entry = quantities.get(name);
    if (!entry) {
      entry = { units: new Map(), isChosen: chosenName !== undefined, sentAs: value.quantity };
      quantities.set(name, entry);
    }
    for (const key of unitKeys(value, name, settings.units)) {
      if ((entry.units.get(key) ?? value.value) !== value.value)
        throw invalid(`The quantity ${quoted(name)} has two different values. Give each a name of its own.`);
      entry.units.set(key, value.value);
    }
  }
  const all: [string, Record<string, MeasuredValue>][] = [];
  for (const [name, { units, sentAs }] of quantities) {
    for (const wanted of settingFor(settings.convert, name) ?? settingFor(settings.convert, sentAs) ?? []) {
      const converted = valueIn(units, wanted);
      for (const key of keysOf(wanted)) if (converted !== undefined && !units.has(key)) units.set(key, converted);
    }
    all.push([name, Object.fromEntries(units)]);
  }
  const everything = Object.fromEntries(all);
  const chosen = settings.fields ? all.filter(([name]) => quantities.get(name)?.isChosen) : all;
  return {
    all: everything,
    chosen: chosen.length === 0 ? undefined : settings.fields ? Object.fromEntries(chosen) : everything,
  };
}
