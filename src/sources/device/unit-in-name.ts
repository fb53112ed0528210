import { isDecimal } from "../../protocol/numbers.ts";
import { findUnit } from "../../protocol/units.ts";
import type { Value } from "./format.ts";

/** The end of a name is a unit only if the rest of the name agrees: `temperature_F` has one, and `phase_f` has none. */
const NAMES_OF_DIMENSION: Record<string, RegExp> = {
  temperature: /temp|dew|setpoint|chill|heat_?index/,
  share: /hum|moist|batt|co2|voc/,
  pressure: /press|baro/,
  speed: /wind|gust|speed/,
  length: /rain|precip|snow|depth|distance|dist$|height/,
  rainRate: /rain|precip/,
  power: /power/,
  energy: /energy/,
  voltage: /volt|batt|supply/,
  current: /current/,
  illuminance: /light|illum/,
  irradiance: /solar|radiation|irradiance/,
  concentration: /pm_?\d/,
  angle: /dir|angle|heading/,
  frequency: /freq/,
  signal: /rssi|signal/,
};
/** These more often name a phase, or the colour of a lamp. */
const DOUBTFUL = /^[ak]$/i;
/** Brackets leave no doubt, and nor do "Luftfeuchte in %" and a logger's "Temp, °C (LGR S/N: 1)". */
const CLEAR_ENDINGS = [/^(.+?) ?[（［【](.{1,12})[）］】]$/, /^(.+?)(?:,| in) ([^ ]{1,11})(?: \(.*\))?$/];
const ENDINGS = [
  ...CLEAR_ENDINGS,
  /^(.+?)[ _-]([a-z]{1,2})[_/](h|s|m2|m3)$/i,
  /^(.+?)[ _-]([^ _.-]{1,11})$/,
  /^(.*[a-z\d])([A-Z][a-zA-Z]{0,10})$/,
];

const MOST_REMEMBERED_NAMES = 1000;
const splitNames = new Map<string, [quantity: string, unit: string] | null>();

function split(name: string): [quantity: string, unit: string] | null {
  for (const ending of ENDINGS) {
    const [, stem = "", ...parts] = ending.exec(name) ?? [];
    const unit = findUnit(parts.join("/"));
    if (!unit) continue;
    if (CLEAR_ENDINGS.includes(ending)) return [stem, unit.key];
    const last = stem.slice(stem.lastIndexOf(".") + 1).toLowerCase();
    if (DOUBTFUL.test(parts.join("/")) || !NAMES_OF_DIMENSION[unit.dimension]?.test(last)) continue;
    // A rule about `battery` means its charge.
    return [unit.dimension === "voltage" && /batt(?:ery)?$/.test(last) ? `${stem}_voltage` : stem, unit.key];
  }
  return null;
}

function splitOf({ quantity, unit, value, formerly, isVerbatim }: Value): [quantity: string, unit: string] | null {
  if (isVerbatim || formerly) return null;
  let found = splitNames.get(quantity);
  if (found === undefined) {
    found = split(quantity);
    if (splitNames.size < MOST_REMEMBERED_NAMES) splitNames.set(quantity, found);
  }
  // "Temperature_Celsius(℃)" names its unit twice.
  return found && isDecimal(value) && (unit === undefined || findUnit(unit)?.key === found[1]) ? found : null;
}

/** Makes `temperature` in °C of `temperature_C`, unless another reading has that name or the letter only counts sensors. */
export function withUnitsFromNames(values: Value[]): Value[] {
  if (!values.some(splitOf)) return values;
  const taken = new Set(values.map(({ group, quantity }) => `${group} ${quantity.toLowerCase()}`));
  const dimensions = new Map<string, string | undefined>();
  return values.map((each) => {
    const [quantity, unit] = splitOf(each) ?? [];
    if (quantity === undefined || unit === undefined) return each;
    const name = `${each.group} ${quantity.toLowerCase()}`;
    const dimension = findUnit(unit)?.dimension;
    if (["", "_a", "_b", "a", "b", `\n${unit}`].some((ending) => taken.has(name + ending))) return each;
    if ((dimensions.get(name) ?? dimension) !== dimension) return each;
    dimensions.set(name, dimension);
    taken.add(`${name}\n${unit}`);
    return { ...each, quantity, unit, formerly: { quantity: each.quantity, unit: each.unit } };
  });
}
