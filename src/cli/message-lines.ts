import { at, type JsonObject } from "../basics/json.ts";
import { printable } from "../log.ts";
import { PROPERTY_NAMES } from "../protocol/read.ts";
import { PROPERTY_KEYS } from "../protocol/types.ts";

/** A message for the terminal: its text, then each Merovingian property. */
export function messageLines(content: JsonObject): string {
  const properties = PROPERTY_NAMES.filter((name) => at(content, PROPERTY_KEYS[name]) !== undefined);
  const data = properties.map((name) => `    ${name}: ${JSON.stringify(content[PROPERTY_KEYS[name]])}`);
  return [...String(content.body).split("\n"), ...data].map(printable).join("\n");
}
