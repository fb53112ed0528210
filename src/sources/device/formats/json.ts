import { at, isObject, type Json, type JsonObject } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { validateMeasurement } from "../../../protocol/measurement.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import { PROPERTY_KEYS } from "../../../protocol/types.ts";
import { findUnit } from "../../../protocol/units.ts";
import { checkReadingsAtOnce } from "../bounds.ts";
import type { Format, ReadingStyle, Sample, Value } from "../format.ts";
import type { NumberStyle } from "../numbers/number-text.ts";
import { type RecordStyle, samplesOfRecord } from "../records/record.ts";
import { areShortNames } from "../records/unit-keys.ts";
import { readValue } from "../records/values.ts";
import { eachRecord } from "../report.ts";

/** Keys that show an object to be a sensor with its readings, and not a quantity with its units. */
const NAMES_NO_UNIT =
  /temp|hum|press|volt|curr|power|energy|batt|co2|pm_?\d|wind|rain|light|illum|moist|speed|level|dew|rssi|signal|load|used|free|total|uptime|state|status|^(?:[xyz]|units?|uom|min|max|avg|mean|out|lat|latitude|name|id)$|unit_of/i;
/** Units that Causeway can't convert, and still knows from names. */
const OTHER_UNIT =
  /[/°%²³]|per|^(?:[kmgtµun]?(?:g|l|s|b|ib|bps|bit|byte|hz|sv|gy|bq|ohm|va|var|n|cal|ah)|[a-z]*(?:gram|lit(?:er|re)|second|minute|hour|day|byte|bit|sievert|newton)|lb|oz|pound|ounce|stone|gal|gallon|sec|h|rpm|cpm|bpm|rem|rad|radian|gray|db[ac]?|atm|torr|bft|beaufort|reaumur|rankine|btu|hp|eur|usd|gbp|yd|yard|m3|ft3)s?$/i;
/** Even alone, these name a part or a period of what is measured, as in {"rain": {"1h": 0.3}}. */
const NAMES_A_PART =
  /^(?:\d+ ?(?:h|m|min|d)|user|system|idle|latency|jitter|loss|bandwidth|elapsed|download|upload|size|errors|today|all|in(?:door|side)|out(?:door|side))$/i;
const ABOUT_THE_RECORD = /^(?:device(?:_?id)?|id|time|timestamp|observed_at)$/i;

function mapsUnitsToValues(quantity: string, units: Json | undefined, style: ReadingStyle): boolean {
  if (!isObject(units)) return false;
  const entries = Object.entries(units);
  return (
    entries.length > 0 &&
    !areShortNames(quantity, Object.keys(units)) &&
    entries.every(
      ([key, value]) =>
        (typeof value !== "object" || value === null) &&
        (findUnit(key) || !(NAMES_NO_UNIT.test(key) || style.units?.has(key.toLowerCase()))),
    )
  );
}

function isProtocolForm(record: JsonObject, style: ReadingStyle): boolean {
  return Object.entries(record).every(([key, value]) =>
    isObject(value) ? key === "tags" || mapsUnitsToValues(key, value, style) : ABOUT_THE_RECORD.test(key),
  );
}

/** One number under an unknown key is the protocol's own form. Several, as in {"jitter": 1, "latency": 9}, are quantities. */
function holdsQuantities(units: JsonObject): boolean {
  const keys = Object.keys(units);
  if (keys.some((key) => key === "value" || findUnit(key))) return false;
  // In {"bandwidth": 9, "bytes": 55}, "bytes" is a quantity like the other.
  if (keys.some((key) => NAMES_A_PART.test(key) && !OTHER_UNIT.test(key))) return true;
  if (keys.some((key) => OTHER_UNIT.test(key))) return false;
  return keys.length > 1 || !isDecimal(Object.values(units)[0]);
}

/** As `verbatimValues`, for JSON that only looks like the protocol's form. */
function guessedValues(quantity: string, units: Json | undefined, style: NumberStyle): Value[] {
  const values = verbatimValues(quantity, units, style);
  if (!isObject(units) || !holdsQuantities(units)) return values;
  return values.map(({ unit, value, skip, isVerbatim }) => ({
    quantity: `${quantity}.${unit}`,
    value,
    skip,
    formerly: { quantity, unit, isVerbatim },
  }));
}

/** Keeps names and units as they are, and numbers that need no cleaning too. */
function verbatimValues(quantity: string, units: Json | undefined, style: NumberStyle): Value[] {
  if (!isObject(units)) return readValue(quantity, units, style);
  const values: Value[] = [];
  for (const [unit, given] of Object.entries(units)) {
    const isPlain = typeof given === "string" && /^-?\d+(?:\.\d+)?$/.test(given);
    const [read] = isPlain ? [{ value: given, unit: undefined, skip: undefined }] : readValue(quantity, given, style);
    if (read)
      values.push({
        quantity,
        value: read.value,
        unit: unit === "value" ? read.unit : unit,
        isVerbatim: unit !== "value",
        skip: read.skip,
      });
  }
  return values;
}

/** JSON's own numbers have a decimal point whatever the source's setting, which is for numbers inside text. */
export function jsonStyle(style: ReadingStyle): RecordStyle {
  return style.decimal === "comma" ? { ...style, trustsPoint: true } : style;
}

export function samplesOfJson(record: Json, style: ReadingStyle): Sample[] {
  const ready = at(record, PROPERTY_KEYS.measurement);
  if (ready !== undefined) {
    const beside = Object.keys(record as JsonObject).filter((key) => key !== PROPERTY_KEYS.measurement);
    const skipped = beside.map((key) => `${key} (beside the measurement)`);
    return protocolSamples(ready, style).map((sample) => ({ ...sample, skipped }));
  }
  if (!isObject(record)) throw invalid('Readings must be an object, such as {"temperature": 21.5}.');
  if (!isProtocolForm(record, style)) return samplesOfRecord(record, jsonStyle(style));
  // The most common body has nothing but readings, so there is no device, time or position to search it for.
  const isOnlyReadings = record.tags === undefined && Object.values(record).every(isObject);
  return isOnlyReadings
    ? verbatimSamples(record, style, guessedValues)
    : samplesOfRecord(record, jsonStyle(style), guessedValues);
}

function verbatimSamples(record: JsonObject, style: ReadingStyle, valuesOf = verbatimValues): Sample[] {
  const values: Value[] = [];
  for (const [quantity, units] of Object.entries(record)) {
    for (const value of valuesOf(quantity, units, jsonStyle(style))) values.push(value);
    checkReadingsAtOnce(values.length);
  }
  return [{ values }];
}

function protocolSamples(record: Json, style: ReadingStyle): Sample[] {
  return verbatimSamples(validateMeasurement(record), style);
}

export const json: Format = {
  recognises: (report) => report.json !== undefined,
  parse: (report, style) => eachRecord(report, (record) => samplesOfJson(record, style)),
};

/** Takes every inner key for a unit. It is never recognised, so a source's `format` must name it. */
export const merovingian: Format = {
  recognises: () => false,
  parse: (report, style) => eachRecord(report, (record) => protocolSamples(record, style)),
};
