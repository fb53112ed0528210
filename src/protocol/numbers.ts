import { invalid, quoted } from "../basics/refusal.ts";

/** A number as Matrix can carry it: a safe integer, or else its exact decimal text. */
export type MatrixNumber = number | string;

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const ALREADY_PLAIN = /^-?(?:0|[1-9]\d*)\.\d+$/;
// Wide enough for every double, and keeps "1e999999999" from being written out.
const MAX_EXPONENT = 400;

export function isDecimal(value: unknown): value is MatrixNumber {
  return typeof value === "number" ? Number.isFinite(value) : typeof value === "string" && DECIMAL.test(value);
}

/** Applies the number rule to a number as it was written, keeping every digit. */
export function toMatrixNumber(written: string | number | bigint): MatrixNumber {
  if (Number.isSafeInteger(written)) return (written as number) + 0;
  const text = String(written);
  if (ALREADY_PLAIN.test(text)) return text;
  const match = DECIMAL.exec(text);
  if (!match) throw invalid(`${quoted(text)} is not a number.`);
  const [, sign, whole = "", fraction = "", exponent = "0"] = match;
  if (Math.abs(Number(exponent)) > MAX_EXPONENT) {
    throw invalid(`The number ${quoted(text)} has an exponent beyond ±${MAX_EXPONENT}.`);
  }
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(0, 1 - point)) + (whole + fraction).padEnd(point, "0");
  const split = Math.max(1, point);
  const integer = (sign === "-" ? "-" : "") + digits.slice(0, split).replace(/^0+(?=\d)/, "");
  if (split < digits.length) return `${integer}.${digits.slice(split)}`;
  // Adding zero turns -0, which canonical JSON forbids, into 0.
  return Number.isSafeInteger(Number(integer)) ? Number(integer) + 0 : integer;
}
