import { isObject, type Json, type JsonObject, setOwn } from "../../../basics/json.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import { findUnit } from "../../../protocol/units.ts";
import { boundsCheck, checkName, checkReadingsAtOnce } from "../bounds.ts";
import type { ReadingStyle, Sample, Value } from "../format.ts";
import type { NumberStyle } from "../numbers/number-text.ts";
import { type Field, fieldsOf, findField, names, take } from "./fields.ts";
import { identifiersIn } from "./identifiers.ts";
import { takeTime } from "./record-time.ts";
import { withSiblingUnits } from "./sibling-units.ts";
import { areShortNames } from "./unit-keys.ts";
import { isCode, isMissing, nameAndBracket, positionOf, quantityName, readValue } from "./values.ts";

export type RecordStyle = ReadingStyle & NumberStyle;

const DEVICE = names("device deviceid devicename devid sensorid entityid id");
const LATITUDE = names("lat latitude breitengrad latitud latitudine breedtegraad");
const LONGITUDE = names("lon lng long longitude langengrad longitud longitudine lengtegraad");
const ALTITUDE = names("alt altitude");
const [VALUE, STATE] = [names("value"), names("state")];
const QUANTITY = names("quantity metric measurement name type");
const UNIT = names("unit units uom unitofmeasurement");
const IN_DEGREES = /^(?:[°º]? ?[NE]?|(?:decimal )?deg(?:rees?)?(?:[ _](?:[NE]|north|east))?|dd|grad|wgs ?84)$/i;
/** Text under these says which series a reading belongs to. */
const LABEL = /^(?:room|location|site|place|zone|area|sensor|station|host|model|name|label)$/;
const WRAPPER = /^(?:data|readings?|values|fields|sensors|measurements?|metrics|payload|samples|records)$/;
const PLACE = /^(?:location|position|gps\d*|coords|coordinates|geo)$/;

const isInDegrees = ({ bracket }: Field): boolean => IN_DEGREES.test(bracket ?? "");
const isGiven = ({ bracket, value }: Field): boolean => bracket === undefined && !isMissing(value);

/** A number, such as the dimensionless 1, is a unit only beside another number. */
function findUnitOf({ value }: Field, fields: Field[]): Field | undefined {
  return findField(fields, UNIT, (unit) => isGiven(unit) && (isDecimal(value) || !isDecimal(unit.value)));
}

function takeOwnPosition(fields: Field[], withAltitude: boolean): Sample["position"] {
  const latitude = findField(fields, LATITUDE, isInDegrees);
  const longitude = latitude && findField(fields, LONGITUDE, isInDegrees);
  if (!longitude) return undefined;
  const altitude = withAltitude ? findField(fields, ALTITUDE) : undefined;
  const position = positionOf(latitude.value, longitude.value, altitude?.value);
  for (const field of [longitude, latitude, altitude].slice(0, position?.length ?? 0)) take(field);
  return position;
}

/** Takes the position from the fields or from an object among them, whose other fields then join the list. */
function takePosition(fields: Field[], withAltitude: boolean): Sample["position"] {
  const own = takeOwnPosition(fields, withAltitude);
  if (own) return own;
  for (const field of fields) {
    if (!isObject(field.value) || !PLACE.test(field.simple)) continue;
    const inner = fieldsOf(field.value);
    const position = takeOwnPosition(inner, true);
    if (!position) continue;
    take(field);
    for (const each of inner) fields.push({ ...each, simple: "" });
    return position;
  }
  return undefined;
}

function collect(values: Value[], name: string, given: Json | undefined, style: NumberStyle, unit?: string): void {
  checkName(name);
  checkReadingsAtOnce(values.length);
  if (typeof given !== "object" || given === null) {
    const [bare, bracket] = nameAndBracket(name);
    const isUnit = bracket !== undefined && findUnit(bracket) !== undefined;
    values.push(...readValue(quantityName(isUnit ? bare : name), given, style, isUnit ? bracket : unit));
    return;
  }
  if (Array.isArray(given)) {
    for (const [index, item] of given.entries()) collect(values, `${name}.${index}`, item, style, unit);
    return;
  }
  const keys = Object.keys(given);
  // In {"temperature": {"celsius": 21}} the last name is a unit; in {"traffic": {"in": 1, "out": 2}} it is not.
  if (keys.every((key) => findUnit(key) && typeof given[key] !== "object") && !areShortNames(name, keys)) {
    for (const key of keys)
      for (const each of readValue(quantityName(name), given[key], style, key))
        values.push({ ...each, isVerbatim: true });
    return;
  }
  const fields = fieldsOf(given);
  const value = fields.find(({ simple, bracket }) => simple === "value" && !bracket);
  if (value) {
    const ownUnit = take(findUnitOf(value, fields));
    collect(values, name, take(value), style, ownUnit === undefined ? unit : String(ownUnit));
  }
  for (const field of fields) if (!field.isTaken) collect(values, `${name}.${field.key}`, field.value, style, unit);
}

/** The readings in a field, however deep. Nested names are joined with dots. */
export function valuesIn(name: string, given: Json | undefined, style: NumberStyle): Value[] {
  const values: Value[] = [];
  collect(values, name, given, style);
  return values;
}

export function append(values: Value[], more: Value[]): void {
  for (const each of more) values.push(each);
  checkReadingsAtOnce(values.length);
}

/** The position and readings in an envelope's payload, whose device and time are known. */
export function readingsOf(payload: JsonObject, prefix = ""): Pick<Sample, "position" | "values"> {
  const fields = fieldsOf(payload);
  const position = takePosition(fields, false);
  const values: Value[] = [];
  for (const { key, value, isTaken } of fields) if (!isTaken) collect(values, prefix + key, value, {});
  return { position, values: withSiblingUnits(values, payload) };
}

/** A row that names its own quantity, as in {"name": "temperature", "value": 21.5, "unit": "°C"}. */
function takeNamedValue(fields: Field[], style: RecordStyle): Value[] {
  const value = findField(fields, VALUE) ?? (findField(fields, UNIT) && findField(fields, STATE));
  if (!value) return [];
  const name = take(findField(fields, QUANTITY, isGiven)) ?? value.simple;
  const unit = take(findUnitOf(value, fields));
  return readValue(quantityName(String(name)), take(value), style, unit === undefined ? undefined : String(unit));
}

function isLabel({ simple, bracket, value }: Field): boolean {
  return typeof value === "string" && !bracket && LABEL.test(simple) && (!isDecimal(value) || isCode(value));
}

function readRecord(
  record: JsonObject,
  style: RecordStyle,
  outer: Sample | undefined,
  readValues: typeof valuesIn,
): [sample: Sample, wrapped: JsonObject[]] {
  const fields = fieldsOf(record);
  const skipped: string[] = [];
  const device = take(findField(fields, DEVICE, isGiven));
  const time = takeTime(fields, style, skipped) ?? outer?.time;
  const position = takePosition(fields, true);
  const values = takeNamedValue(fields, style);
  const wrapped: JsonObject[] = [];
  let tags: Record<string, string> | undefined;
  const addTag = (name: string, value: Json | undefined): void => {
    tags ??= {};
    if (typeof value === "object" || isMissing(value)) append(values, valuesIn(`tags.${name}`, value, style));
    else if (!Object.hasOwn(tags, name)) setOwn(tags, name, String(value).trim());
    else if (tags[name] !== String(value).trim()) skipped.push(`${name} (a second tag of this name)`);
  };
  for (const field of fields) {
    const { simple, key, value } = field;
    if (field.isTaken) continue;
    if (simple === "tags" && isObject(value)) for (const name of Object.keys(value)) addTag(name, value[name]);
    else if (isLabel(field) && !isMissing(value)) addTag(simple, value);
    else if (
      typeof value === "object" &&
      WRAPPER.test(simple) &&
      readValues === valuesIn &&
      [value].flat().every(isObject)
    )
      for (const inner of [value].flat()) wrapped.push(inner as JsonObject);
    else append(values, readValues(key, value, style));
  }
  const addedTags = [...(outer?.addedTags ?? [])];
  for (const { key, simple, value } of identifiersIn(fields, (device ?? outer?.device) !== undefined)) {
    const name = quantityName(key);
    if (tags && (Object.hasOwn(tags, name) || Object.hasOwn(tags, simple))) continue;
    addTag(name, value);
    addedTags.push(name);
  }
  const sample = {
    device: device === undefined ? outer?.device : String(device).trim(),
    time,
    tags: tags && outer?.tags ? { ...outer.tags, ...tags } : (tags ?? outer?.tags),
    addedTags: addedTags.length > 0 ? addedTags : undefined,
    position,
    values: withSiblingUnits(values, record),
    skipped: skipped.length > 0 ? skipped : undefined,
  };
  return [sample, wrapped];
}

/** Reads a JSON object, a form or a table's row: who and when, where, and the rest as readings. */
export function samplesOfRecord(record: JsonObject, style: RecordStyle, readValues = valuesIn): Sample[] {
  const [first, wrapped] = readRecord(record, style, undefined, readValues);
  const samples = [first];
  if (wrapped.length === 0) return samples;
  const check = boundsCheck();
  const unwrap = (records: JsonObject[], around: Sample): void => {
    check(around);
    for (const each of records) {
      if (Object.keys(each).length === 0) continue;
      const [sample, inner] = readRecord(each, style, around, valuesIn);
      samples.push(sample);
      unwrap(inner, sample);
    }
  };
  unwrap(wrapped, first);
  return samples;
}
