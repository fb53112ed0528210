import { isObject, type Json } from "../basics/json.ts";
import { withoutTerminalCodes } from "../basics/terminal-codes.ts";
import { toMatrixNumber } from "./numbers.ts";

/** A copy that a homeserver takes: no fractions or huge integers, no lone surrogates. It has no terminal codes either. */
export function toWireJson(value: Json): Json {
  if (typeof value === "string") return withoutTerminalCodes(value).toWellFormed();
  if (typeof value === "number") return toMatrixNumber(value);
  if (Array.isArray(value)) return value.map(toWireJson);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) =>
      item === undefined ? [] : [[withoutTerminalCodes(key).toWellFormed(), toWireJson(item)]],
    ),
  );
}

// What `toWireJson` would change, as it looks once serialised. Text can match by chance, which only costs the copy.
const NEEDS_MENDING = /\\u(?:d[89a-f]|001b)|[:,[]-?(?:\d+[.e][-+e\d]+|\d{16,})[,\]}]/;

export function serialiseForWire(value: Json): string {
  const text = JSON.stringify(value);
  return NEEDS_MENDING.test(text) ? JSON.stringify(toWireJson(value)) : text;
}
