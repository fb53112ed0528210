import type { Json } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import { isDecimal, type MatrixNumber } from "../../../protocol/numbers.ts";
import { findUnit } from "../../../protocol/units.ts";
import type { Value } from "../format.ts";
import { type NumberStyle, parseNumberText } from "../numbers/number-text.ts";
import { within } from "../report.ts";

const MISSING = /^(?:|unavailable|unknown|none|null|nil|undefined|nan|[+-]?inf(?:inity)?|#?n\/?a|[-–—]+|-+\.-+)$/i;
const SPREADSHEET_ERROR = /^(?:#[\p{Lu}¡¿/ _]{2,16}0?[!?]|#(?:NV|N\/[BD]|ERROR)|#{3,}|Err:\d{3})$/u;
/** Text under these names only looks like an amount, as "40A" does. */
const NAMES_A_CODE = /(?:^|[\W_])(?:id|uid|serial|sn|mac|code|hash|commit|version|firmware)(?:[\W_]?(?:number|no))?$/i;
const NUMBER_AND_UNIT = /^([+−-]?[\d.,'’ \u00a0\u202f]{0,40}\d(?:e[+-]?\d+)?)\s*([^\d\s.,].{0,30})$/i;

export function isMissing(value: Json | undefined): boolean {
  return value === undefined || value === null || (typeof value === "string" && MISSING.test(value.trim()));
}

/** "12e3" is more often hexadecimal than 12000, which programs write as 1.2e4 or 12e+3. */
export const isCode = (text: string): boolean => /^\d+e\d+$/i.test(text);

/** Splits "Temperature (°C)". */
export function nameAndBracket(key: string): [name: string, bracket?: string] {
  const name = key.trim();
  const start = name.endsWith(")") ? name.lastIndexOf("(") : name.endsWith("]") ? name.lastIndexOf("[") : -1;
  return start > 0 && start < name.length - 2
    ? [name.slice(0, start).trim(), name.slice(start + 1, -1).trim()]
    : [name];
}

/** A number, perhaps with its unit, a boolean or other text. A list of one, or of none for null and empty text. */
export function readValue(quantity: string, given: Json | undefined, style: NumberStyle, unit?: string): Value[] {
  if (typeof given === "number" || typeof given === "boolean") return [{ quantity, value: given, unit }];
  if (given === undefined || given === null) return [];
  if (typeof given !== "string") return [{ quantity, value: "", skip: "not a single value" }];
  const text = given.trim();
  if (text === "") return [];
  if (/^(?:0|[1-9]\d{0,14})$/.test(text)) return [{ quantity, value: Number(text), unit }];
  if (MISSING.test(text)) return [{ quantity, value: text, skip: "no value" }];
  if (SPREADSHEET_ERROR.test(text))
    return [{ quantity, value: text, skip: `the spreadsheet's error ${text.slice(0, 20)}` }];
  if (!unit && (isCode(text) || (NAMES_A_CODE.test(quantity) && !/^-?\d+$|^(?:true|false)$/i.test(text))))
    return [{ quantity, value: text }];
  return within(quoted(quantity), () => {
    const number = parseNumberText(text, style);
    if (number !== undefined) return [{ quantity, value: number, unit }];
    const [, amount = "", suffix = ""] = NUMBER_AND_UNIT.exec(text) ?? [];
    const withUnit = findUnit(suffix) && !/^\d+e\d+[a-f]$/i.test(text) ? parseNumberText(amount, style) : undefined;
    if (withUnit !== undefined) return [{ quantity, value: withUnit, unit: suffix }];
    return [{ quantity, value: /^(?:true|false)$/i.test(text) ? /^t/i.test(text) : text }];
  });
}

/** Temperature and TEMPERATURE are temperature; batteryLevel stays as it is. */
export function quantityName(key: string): string {
  const name = key.trim();
  return /\p{Ll}\p{Lu}/u.test(name) ? name : name.toLowerCase();
}

function degrees(name: string, given: Json): MatrixNumber {
  // A coordinate is never in the thousands, so either mark is a decimal one.
  const text = String(given).trim().replace(",", ".").replace("−", "-").replace(/ ?°$/, "");
  const number = text.length < 500 && isDecimal(text) ? parseNumberText(text.replace(/^0+(?=\d)/, ""), {}) : undefined;
  if (number === undefined) throw invalid(`The ${name} ${quoted(String(given))} is not a number of degrees.`);
  return number;
}

/** A GeoJSON position, or undefined if the sender has no fix. */
export function positionOf(
  latitude: Json | undefined,
  longitude: Json | undefined,
  altitude?: Json,
): MatrixNumber[] | undefined {
  if (isMissing(latitude) || isMissing(longitude)) return undefined;
  const [north, east] = [degrees("latitude", latitude as Json), degrees("longitude", longitude as Json)];
  if (Math.abs(Number(east)) > 180) throw invalid(`The longitude ${east} is outside ±180.`);
  if (Math.abs(Number(north)) > 90) {
    throw invalid(
      `The latitude ${north} is outside ±90.${Math.abs(Number(east)) <= 90 ? " Latitude and longitude look swapped." : ""}`,
    );
  }
  const [height] = readValue("altitude", altitude, {});
  return height && isDecimal(height.value) && (height.unit ?? "m") === "m"
    ? [east, north, height.value]
    : [east, north];
}
