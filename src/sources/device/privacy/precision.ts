import { isObject, type Json, type JsonObject, setOwn } from "../../../basics/json.ts";
import { roundTo } from "../../../protocol/decimal.ts";
import { isDecimal, type MatrixNumber } from "../../../protocol/numbers.ts";
import type { MeasuredValue } from "../../../protocol/types.ts";
import { findUnit } from "../../../protocol/units.ts";

/** What `precision` must hide. Anything may hold a place, so only what is known to be harmless passes. */
export interface Blur {
  places: number;
  /** The exact longitude and latitude, where the sample has one point. */
  point?: MatrixNumber[];
}

const COORDINATE = /(?:^|[._])(?:lat|lon|lng|latitude|longitude)$/i;
export const PLACE_WORD =
  /\b(?:(?:gps)?(?:lat|lon|lng|long|latitude|longitude)|coord\w*|position|pos|location|geo\w*|easting|northing|utm|mgrs|addr(?:ess)?|street|cell\w*|lac|distance)\b/;
const HARMLESS_WORD =
  /\b(?:temp|temperature|hum|humidity|moisture|pressure|dew|wind|rain|uv|co|pm|voc|illuminance|lux|batt?|battery|charge|voltage|current|power|energy|fuel|rpm|rssi|snr|signal|linkquality|speed|vel|velocity|heading|course|bearing|cog|acc|accuracy|[hvp]dop|sats?|satellites|alt|altitude|ele|elevation|steps|duration|uptime|odometer|level)\b/;
const KNOWN_STATE =
  /^(?:on|off|open|closed|ok|low|full|charging|unplugged|enter|leave|trip|moving|still|stationary|walking|running|cycling|bicycle|driving|car|online|offline)$/i;
const HARMLESS_TAG = /^(?:room|sensor|host|model|channel|group|measurement|type|device_?class)$/i;
const DEVICE_KEY = /^device(?:_id)?$/i;
const TIME_KEY = /^(?:time|timestamp|start|end)$/i;
const TIME = /^(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?(?:Z|[+-]\d\d:?\d\d)?|1\d{9}(?:\d{3})?)$/;
const PLAIN_NAME = /^[\p{L}\p{N} _.:/'’()-]*$/u;
const LIKE_A_PLACE =
  /\d[._]\d{3}.*\d[._]\d{3}|\d\.\d{3}|(?:stra(?:ss|ß)e|str\.|platz|weg|gasse|straat|\b(?:street|st|road|rd|avenue|ave|lane|drive|square|rue|calle|via))\b/i;
const GEOHASH_DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz";

export const wordsOf = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .replace(/[_\d]/g, " ")
    .toLowerCase();

/** The first five characters, which name a cell of about 5 km. */
export function geohashOf([east, north]: MatrixNumber[]): string {
  const cells = [(Number(east) + 180) / 360, (Number(north) + 90) / 180].map((share) => Math.floor(share * 2 ** 13));
  let bits = 0;
  for (let bit = 0; bit < 25; bit++) bits = bits * 2 + (((cells[bit % 2] ?? 0) >> (12 - (bit >> 1))) & 1);
  return [20, 15, 10, 5, 0].map((shift) => GEOHASH_DIGITS[(bits >> shift) & 31]).join("");
}

/** Whether text has a coordinate's digits, with or without the decimal point. */
export function repeatsPoint(text: string, { point = [], places }: Blur): boolean {
  const digits = text.replace(/\D/g, "");
  return (
    digits.length >= 4 &&
    point.slice(0, 2).some((coordinate) => {
      const [whole = "", fraction = ""] = String(coordinate).replace("-", "").split(".");
      return fraction.length > places && digits.includes(whole + fraction.slice(0, Math.max(3, places + 1)));
    })
  );
}

/** Whether a name has nothing of coordinates, a geohash, a plus code or an address. */
export function isPlainName(name: string, blur: Blur): boolean {
  if (!PLAIN_NAME.test(name) || (/\d/.test(name) && LIKE_A_PLACE.test(name)) || repeatsPoint(name, blur)) return false;
  return !blur.point || !name.toLowerCase().includes(geohashOf(blur.point));
}

export const isHarmlessTag = (name: string, value: string, blur: Blur): boolean =>
  HARMLESS_TAG.test(name) && isPlainName(value, blur);

/** A reading as it may be posted, or undefined. `isWanted` is for a quantity that the source's settings name. */
export function blurredValue(
  name: string,
  value: Json | undefined,
  blur: Blur,
  unit = "",
  isWanted = false,
): MeasuredValue | undefined {
  if (typeof value === "object" || value === undefined || !isPlainName(name, blur)) return undefined;
  const known = findUnit(unit);
  if (!known && (!/^[\p{L}/]{0,12}$/u.test(unit) || PLACE_WORD.test(wordsOf(unit)))) return undefined;
  if (typeof value === "boolean" || KNOWN_STATE.test(String(value))) return value;
  if (!isDecimal(value)) return undefined;
  if (COORDINATE.test(name)) return Math.abs(Number(value)) <= 180 ? roundTo(value, blur.places) : undefined;
  const words = wordsOf(name);
  if (PLACE_WORD.test(words) || repeatsPoint(String(value), blur)) return undefined;
  const isHarmlessUnit = known && known.dimension !== "angle" && known.dimension !== "length";
  return isWanted || isHarmlessUnit || HARMLESS_WORD.test(words) ? value : undefined;
}

function blurredProperty(name: string, value: Json | undefined, blur: Blur): Json | undefined {
  if (typeof value === "object") {
    const isStates = Array.isArray(value) && value.every((item) => typeof item === "string" && KNOWN_STATE.test(item));
    return isStates && isPlainName(name, blur) ? value : undefined;
  }
  if (TIME_KEY.test(name)) return TIME.test(String(value)) ? value : undefined;
  if (DEVICE_KEY.test(name)) return isPlainName(String(value), blur) ? value : undefined;
  return blurredValue(name, value, blur);
}

function rounded(value: Json | undefined, places: number): Json {
  return Array.isArray(value) ? value.map((item) => rounded(item, places)) : roundTo(value as MatrixNumber, places);
}

/** A position may go on after the altitude, with anything. */
function threeAtMost(value: Json): Json {
  if (!Array.isArray(value)) return value;
  return Array.isArray(value[0]) ? value.map(threeAtMost) : value.slice(0, 3);
}

const CONTENT: Record<string, string> = {
  Feature: "geometry",
  FeatureCollection: "features",
  GeometryCollection: "geometries",
};

/** Valid GeoJSON with rounded coordinates and harmless properties. `skip` hears the names of all the rest. */
export function blurredGeo(geo: Json | undefined, blur: Blur, skip: (name: string) => void): Json {
  if (Array.isArray(geo)) return geo.map((item) => blurredGeo(item, blur, skip));
  if (!isObject(geo)) return null;
  const content = CONTENT[String(geo.type)] ?? "coordinates";
  const kept: JsonObject = {};
  for (const [key, value] of Object.entries(geo)) {
    if (key === "type" || (key === "properties" && value === null)) kept[key] = value;
    else if (key === "bbox") kept.bbox = rounded(value, blur.places);
    else if (key === content)
      kept[key] =
        key === "coordinates" ? rounded(threeAtMost(value ?? []), blur.places) : blurredGeo(value, blur, skip);
    else if (key === "properties" && isObject(value)) {
      const properties: JsonObject = {};
      for (const [name, given] of Object.entries(value)) {
        const property = blurredProperty(name, given, blur);
        if (property === undefined) skip(name);
        else setOwn(properties, name, property);
      }
      kept.properties = properties;
    } else skip(key);
  }
  return kept;
}
