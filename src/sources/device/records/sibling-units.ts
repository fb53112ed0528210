import type { Json, JsonObject } from "../../../basics/json.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import { findUnit } from "../../../protocol/units.ts";
import type { Value } from "../format.ts";
import { simpleName } from "./fields.ts";

const WORD = "(?:unit_?of_?measurement|units?|uom)";
/** `temperature_unit`, `unit_temperature`, `units.temperature`, `current_units.temperature` or a bare `unit`. */
const UNIT_FIELD = new RegExp(`^(.*?)[ _-]?${WORD}(?:[ _.-](.+))?$`, "i");
const NAMES_OF_DIMENSION: [dimension: string, name: RegExp][] = [
  ["temperature", /temp|dew/],
  ["share", /hum|moist|batt|co2/],
  ["pressure", /press|baro/],
  ["speed", /speed|gust/],
  ["power", /power/],
  ["energy", /energy/],
  ["voltage", /volt|batt/],
  ["signal", /rssi|signal/],
];

const parentOf = (name: string): string => name.slice(0, name.lastIndexOf(".") + 1);
const isUnitField = ({ quantity, value, skip }: Value): boolean =>
  typeof value === "string" && !skip && /unit|uom/i.test(quantity) && !isDecimal(value);

function hasEmptyField(value: Json | undefined): boolean {
  return value === null || value === "" || (typeof value === "object" && Object.values(value).some(hasEmptyField));
}

function dimensionsOf({ quantity }: Value): string[] {
  const name = quantity.slice(quantity.lastIndexOf(".") + 1).toLowerCase();
  return NAMES_OF_DIMENSION.filter(([, pattern]) => pattern.test(name)).map(([dimension]) => dimension);
}

/** The numbers that a field such as `unit` or `temp_unit` can only be about. */
function fitting(siblings: Value[], unit: string, prefix: string, hasGaps: boolean): Value[] {
  const dimension = findUnit(unit)?.dimension;
  if (!dimension) return [];
  const open = siblings.filter((each) => !each.unit && simpleName(each.quantity).startsWith(prefix));
  const [only] = open;
  // The unit may belong to a number that is missing this time.
  if (!hasGaps && only && open.length === 1 && dimensionsOf(only).length === 0) return open;
  return open.filter((each) => dimensionsOf(each).includes(dimension));
}

/** Each unit field that is not matched by name scans its siblings. */
const MOST_SCANS_OF_SIBLINGS = 8;

/** Moves units from fields of their own to their numbers. One whose number is in doubt stays a reading. */
export function withSiblingUnits(values: Value[], record: JsonObject): Value[] {
  const unitFields = values.filter(isUnitField);
  if (unitFields.length === 0) return values;
  const hasGaps = values.some(({ skip }) => skip) || hasEmptyField(record);
  const byName = new Map<string, Value>();
  const byParent = new Map<string, { numbers: Value[]; scans: number }>();
  for (const each of values) {
    if (each.unit !== undefined || !isDecimal(each.value)) continue;
    byName.set(simpleName(each.quantity), each);
    const family = byParent.get(parentOf(each.quantity)) ?? { numbers: [], scans: 0 };
    byParent.set(parentOf(each.quantity), family);
    family.numbers.push(each);
  }
  const used = new Set<Value>();
  for (const byNameOnly of [true, false]) {
    for (const field of unitFields) {
      const [isMatch, before = "", after = ""] = UNIT_FIELD.exec(field.quantity) ?? [];
      if (!isMatch || used.has(field)) continue;
      const name = simpleName(before + after);
      const named = byName.get(name) ?? byName.get(simpleName(`${before}.${after}`));
      const family = byNameOnly || named ? undefined : byParent.get(parentOf(field.quantity));
      const isScanned = family && family.scans++ < MOST_SCANS_OF_SIBLINGS;
      const targets =
        named && !named.unit ? [named] : isScanned ? fitting(family.numbers, String(field.value), name, hasGaps) : [];
      for (const target of targets) target.unit = String(field.value);
      if (targets.length > 0) used.add(field);
      else if (!byNameOnly && hasGaps && findUnit(String(field.value))) field.skip = "its number is missing";
    }
  }
  return values.filter((each) => !used.has(each));
}
