import { isObject, type Json } from "./json.ts";
import { toMatrixNumber } from "./numbers.ts";

/** A copy that a homeserver takes: no fractions or huge integers, no lone surrogates. */
export function toWireJson(value: Json): Json {
  if (typeof value === "string") return value.toWellFormed();
  if (typeof value === "number") return toMatrixNumber(value);
  if (Array.isArray(value)) return value.map(toWireJson);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) =>
      item === undefined ? [] : [[key.toWellFormed(), toWireJson(item)]],
    ),
  );
}

// What `toWireJson` would change, as it looks once serialised. Text can match by chance, which only costs the copy.
const NEEDS_MENDING = /\\ud[89a-f]|[:,[]-?(?:\d+[.e][-+e\d]+|\d{16,})[,\]}]/;

export function serialiseForWire(value: Json): string {
  const text = JSON.stringify(value);
  return NEEDS_MENDING.test(text) ? JSON.stringify(toWireJson(value)) : text;
}
