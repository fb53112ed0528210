export interface Unit {
  /** The key in a measurement. */
  key: string;
  symbol: string;
  dimension: string;
  /** The dimension's base value is (value + `offset`) × `factor`. Bases are chosen so that both are exact decimals. */
  factor: string;
  offset: string;
}

type Row = [key: string, symbol: string, factor: string, otherSpellings?: string, offset?: string];

const TABLE: Record<string, Row[]> = {
  temperature: [
    ["celsius", "°C", "1.8", "celcius C Cel degC degreeC degreesC degreesCelsius centigrade", "273.15"],
    ["fahrenheit", "°F", "1", "F degF degreeF degreesF degreesFahrenheit", "459.67"],
    ["kelvin", "K", "1.8"],
  ],
  share: [
    ["percent", "%", "10000000", "%RH RH %EL pct percentage"],
    ["ppm", "ppm", "1000"],
    ["ppb", "ppb", "1"],
  ],
  pressure: [
    ["pa", "Pa", "1", "pascal"],
    ["hpa", "hPa", "100", "hectopascal"],
    ["kpa", "kPa", "1000", "kilopascal"],
    ["mbar", "mbar", "100", "millibar"],
    ["bar", "bar", "100000"],
    ["psi", "psi", "6894.757293168"],
    ["mmHg", "mmHg", "133.322387415"],
    ["inHg", "inHg", "3386.388640341"],
  ],
  speed: [
    ["m/s", "m/s", "3.6", "mps"],
    ["km/h", "km/h", "1", "kmh kph kmph"],
    ["mph", "mph", "1.609344", "mi/h"],
    ["knots", "kn", "1.852", "knot kt kts"],
  ],
  length: [
    ["mm", "mm", "1", "millimeter millimetre"],
    ["cm", "cm", "10", "centimeter centimetre"],
    ["m", "m", "1000", "meter metre"],
    ["km", "km", "1000000", "kilometer kilometre"],
    ["in", "in", "25.4", "inch inches"],
    ["ft", "ft", "304.8", "foot feet"],
    ["mi", "mi", "1609344", "mile"],
  ],
  rainRate: [
    ["mm/h", "mm/h", "1", "mm/hr mmh"],
    ["in/h", "in/h", "25.4", "in/hr inch/h"],
  ],
  power: [
    ["watt", "W", "1"],
    ["milliwatt", "mW", "0.001"],
    ["kw", "kW", "1000", "kilowatt"],
    ["megawatt", "MW", "1000000"],
  ],
  energy: [
    ["joule", "J", "1"],
    ["kj", "kJ", "1000"],
    ["wh", "Wh", "3600", "watthour"],
    ["kwh", "kWh", "3600000", "kilowatthour"],
  ],
  voltage: [
    ["volt", "V", "1"],
    ["mv", "mV", "0.001", "millivolt"],
    ["kv", "kV", "1000"],
  ],
  current: [
    ["ampere", "A", "1", "amp"],
    ["ma", "mA", "0.001", "milliamp milliampere"],
  ],
  illuminance: [
    ["lux", "lx", "1"],
    ["klux", "klx", "1000"],
  ],
  irradiance: [["w/m2", "W/m²", "1"]],
  concentration: [
    ["ug/m3", "µg/m³", "1"],
    ["mg/m3", "mg/m³", "1000"],
    ["g/m3", "g/m³", "1000000"],
  ],
  angle: [["degrees", "°", "1", "deg degree"]],
  frequency: [["hz", "Hz", "1", "hertz"]],
  signal: [["dbm", "dBm", "1"]],
};

/** Evens out spaces, superscripts and look-alike signs, but not letter case. */
function plainSpelling(spelling: string): string {
  return spelling
    .replace(/[º˚]/g, "°")
    .normalize("NFKC")
    .replace(/[\s_^]/g, "")
    .replace("μ", "u");
}

const exactly = new Map<string, Unit>();
/** Null where letter case decides, as between mW and MW. */
const inAnyCase = new Map<string, Unit | null>();
export const UNIT_KEYS: string[] = [];

for (const [dimension, rows] of Object.entries(TABLE)) {
  for (const [key, symbol, factor, otherSpellings, offset = "0"] of rows) {
    const unit = { key, symbol, dimension, factor, offset };
    UNIT_KEYS.push(key);
    for (const spelling of [key, symbol, ...(otherSpellings?.split(" ") ?? [])]) {
      exactly.set(spelling, unit).set(plainSpelling(spelling), unit);
      const folded = plainSpelling(spelling).toLowerCase();
      inAnyCase.set(folded, inAnyCase.has(folded) && inAnyCase.get(folded) !== unit ? null : unit);
    }
  }
}

export function findUnit(spelling: string): Unit | undefined {
  const known = exactly.get(spelling);
  if (known) return known;
  const plain = plainSpelling(spelling);
  const folded = plain.toLowerCase();
  // "5k" and "5M" are more often multiples than kelvins and metres.
  if (plain === "k" || plain === "M") return undefined;
  return (
    exactly.get(plain) ??
    inAnyCase.get(folded) ??
    (folded.length > 3 && folded.endsWith("s") ? inAnyCase.get(folded.slice(0, -1)) : undefined) ??
    undefined
  );
}

/** The key of a reading whose unit is unknown. */
export const NO_UNIT = "value";

/** How people write the unit. One that Causeway doesn't know is shown as the sender named it. */
export function unitSymbol(key: string): string {
  return key === NO_UNIT ? "" : (findUnit(key)?.symbol ?? key);
}
