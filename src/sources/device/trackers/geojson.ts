import { at, isObject, type Json, textAt } from "../../../basics/json.ts";
import { field, textField } from "../../../input/payload.ts";
import { GEOJSON_TYPES, validateGeo } from "../../../protocol/geo.ts";
import type { Format, Sample } from "../format.ts";
import { parseTimeText, type TimeStyle } from "../records/time-text.ts";
import { eachRecord } from "../report.ts";

const MEMBERS = /^(?:type|coordinates|bbox|geometry|geometries|features|properties)$/i;

/** Mends the letter case of GeoJSON's own words, and gives a feature the properties that it must have. */
function normalised(value: Json): Json {
  if (!isObject(value)) return value;
  const object = Object.fromEntries(
    Object.entries(value).map(([key, item]) => [MEMBERS.test(key) ? key.toLowerCase() : key, item]),
  );
  object.type =
    GEOJSON_TYPES.find((type) => type.toLowerCase() === textAt(object, "type")?.toLowerCase()) ?? object.type;
  if (object.type === "Feature") object.properties ??= null;
  for (const key of ["geometry", "geometries", "features"]) {
    const inner = object[key];
    if (inner) object[key] = Array.isArray(inner) ? inner.map(normalised) : normalised(inner);
  }
  return object;
}

export function sampleOfGeoJson(value: Json, style: TimeStyle): Sample {
  const geo = validateGeo(normalised(value));
  const properties = at(geo, "properties");
  const time = parseTimeText(textField(properties, "timestamp", "time") ?? "", style);
  const device = textField(properties, "device_id", "device");
  const sender = device ? undefined : (textField(properties, "name", "id") ?? textField(geo, "id"));
  return { geo, device, sender, time, values: [] };
}

export const geojson: Format = {
  recognises({ json }) {
    const first = Array.isArray(json) ? json[0] : json;
    return field(first, "type", "coordinates") !== undefined && field(first, "lat", "latitude") === undefined;
  },
  parse: (report, style) => eachRecord(report, (record) => [sampleOfGeoJson(record, style)]),
};
