import { at, isObject, type Json, type JsonObject, textAt } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import { add, decimal, fromDecimal } from "../../../protocol/decimal.ts";
import { isDecimal, type MatrixNumber, toMatrixNumber } from "../../../protocol/numbers.ts";
import { findUnit, NO_UNIT } from "../../../protocol/units.ts";
import { shortName } from "../bounds.ts";
import type { Format, Sample, Value } from "../format.ts";
import { positionOf } from "../records/values.ts";
import { within } from "../report.ts";

const NEWEST_VERSION = 10;
const RELATIVE_TIME_BELOW = 2 ** 28;
/** Base values are added to every record, digit by digit. */
const MOST_DIGITS = { base: 100, own: 1000 };
const LABELS = /^(?:b?[ntuvs]|bver|v[sbd]|ut)$/;
/** SenML's C and F are not temperatures, and its % is a ratio. */
const UNITS_OF_ITS_OWN = new Map(
  Object.entries({ C: "coulomb", F: "farad", "%": "ratio", "/": "ratio", "/100": "percent" }),
);
/** Names for records that have only a unit. */
const QUANTITY_BY_UNIT = new Map(Object.entries({ Cel: "temperature", "%RH": "humidity", "%EL": "battery" }));

function numberAt(record: JsonObject, label: string): MatrixNumber | undefined {
  const value = at(record, label);
  if (value !== undefined && !isDecimal(value)) throw invalid(`"${label}" must be a number.`);
  const number = value === undefined ? undefined : toMatrixNumber(value);
  const most = MOST_DIGITS[label.startsWith("b") ? "base" : "own"];
  if (typeof number === "string" && number.length > most) throw invalid(`"${label}" has more than ${most} digits.`);
  return number;
}

function sum(base: MatrixNumber | undefined, own: MatrixNumber | undefined): MatrixNumber | undefined {
  if (Number.isSafeInteger(base) && Number.isSafeInteger(own) && Number.isSafeInteger(Number(base) + Number(own)))
    return Number(base) + Number(own);
  return base === undefined || own === undefined ? (own ?? base) : fromDecimal(add(decimal(base), decimal(own)));
}

/** `base` holds the base fields in force. */
function sampleOf(record: JsonObject, base: JsonObject, now: number): Sample {
  const strange = Object.keys(record).find((label) => label.endsWith("_"));
  if (strange) throw invalid(`The label ${quoted(strange)} must be understood, and Causeway doesn't know it.`);
  if (Number(numberAt(base, "bver") ?? 0) > NEWEST_VERSION)
    throw invalid(`SenML versions above ${NEWEST_VERSION} are not supported.`);
  const seconds = sum(numberAt(base, "bt"), numberAt(record, "t"));
  const time =
    seconds === undefined
      ? undefined
      : Math.round(Number(seconds) * 1000) + (Number(seconds) < RELATIVE_TIME_BELOW ? now : 0);

  const [baseName, name, spelled] = [
    textAt(base, "bn"),
    textAt(record, "n"),
    textAt(record, "u") ?? textAt(base, "bu"),
  ].map(shortName);
  if (!baseName && !name) throw invalid('The record has no name: it needs "n" or "bn".');
  const unit = spelled && (UNITS_OF_ITS_OWN.get(spelled) ?? spelled);
  const quantity =
    name ?? QUANTITY_BY_UNIT.get(spelled ?? "") ?? (unit && (findUnit(unit)?.dimension ?? unit)) ?? NO_UNIT;
  const own = numberAt(record, "v");
  const number = own === undefined ? undefined : sum(numberAt(base, "bv"), own);
  const other = at(record, "vs") ?? at(record, "vb") ?? at(record, "vd");
  if (typeof other === "object") throw invalid('"vs" and "vd" must be text, and "vb" a boolean.');
  const total = at(record, "s") === undefined ? undefined : sum(numberAt(base, "bs"), numberAt(record, "s"));

  const values: Value[] = [];
  if (number !== undefined) values.push({ quantity, value: number, unit });
  else if (other !== undefined) values.push({ quantity, value: other });
  // A sum is the value integrated over time, so its unit is the record's times seconds.
  if (total !== undefined)
    values.push({ quantity: `${quantity}_sum`, value: total, unit: unit === "W" ? "J" : unit && `${unit}·s` });
  const given = ["v", "vs", "vb", "vd"].filter((label) => at(record, label) !== undefined);
  const skipped = given.slice(1).map((label) => `${quantity}.${label} (a record has one value)`);
  if (values.length === 0 && name) skipped.push(`${name} (no value)`);
  return { device: baseName?.replace(/[/:._-]$/, ""), time, values, skipped };
}

/** Latitude and longitude are records of their own, which make a position where they share device and time. */
function* withPositions(samples: Iterable<Sample>): Iterable<Sample> {
  const waiting = new Map<string, Sample>();
  for (const sample of samples) {
    const { device, time, values } = sample;
    const [own] = values;
    if (own?.unit !== "lat" && own?.unit !== "lon") {
      yield sample;
      continue;
    }
    const key = `${time} ${device}`;
    const earlier = waiting.get(key);
    const [other] = earlier?.values ?? [];
    values.shift();
    if (other && other.unit !== own.unit) {
      const [latitude, longitude] = own.unit === "lat" ? [own, other] : [other, own];
      sample.position = positionOf(latitude.value, longitude.value);
      waiting.delete(key);
    } else {
      if (earlier) yield earlier;
      waiting.set(key, { device, time, values: [own] });
    }
    yield sample;
  }
  yield* waiting.values();
}

function* samplesOfPack(pack: JsonObject[]): Iterable<Sample> {
  const now = Date.now();
  const base: JsonObject = {};
  for (const [index, record] of pack.entries()) {
    for (const label of ["bn", "bt", "bu", "bv", "bs", "bver"]) base[label] = at(record, label) ?? base[label];
    yield within(`Record ${index + 1}`, () => sampleOf(record, base, now));
  }
}

function isRecord(record: Json): boolean {
  return (
    isObject(record) &&
    Object.keys(record).some((label) => /^(?:v[sbd]?|s)$/.test(label)) &&
    ["n", "bn"].some((label) => label in record)
  );
}

export const senml: Format = {
  recognises: ({ json, mediaType }) =>
    (json !== undefined && mediaType.includes("senml")) ||
    (Array.isArray(json) &&
      (json.some(isRecord) || typeof at(json, 0, "bn") === "string") &&
      json.every((record) => isObject(record) && Object.keys(record).some((label) => LABELS.test(label)))),
  parse({ json }) {
    if (!Array.isArray(json) || !json.every(isObject)) throw invalid("A SenML pack is a JSON array of objects.");
    return withPositions(samplesOfPack(json));
  },
};
