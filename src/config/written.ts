import { isObject, type JsonObject, mapValues } from "../basics/json.ts";
import { HIDDEN, namesASecret } from "../secrets/patterns.ts";
import type { SourceSettings } from "../sources/source.ts";

/** `asWritten` still has its `${NAME}`s; `expanded` has them filled in, and is what the schema took. */
export interface Written {
  asWritten: JsonObject;
  expanded: JsonObject;
}

/** Beside the configuration and not in it, as programs compare and print that. */
export const WRITTEN = new WeakMap<SourceSettings, Written>();

/** A private feed's address holds its token, and a broker's its password. */
function withoutToken(address: string): string {
  const url = URL.parse(address);
  if (!url) return HIDDEN;
  const start = `${url.protocol}//${url.host}`;
  return address.replace(/\/$/, "") === start ? address : `${start}/${HIDDEN}`;
}

export function withoutSecretSettings(settings: JsonObject): JsonObject {
  return mapValues(settings, (value, name) => {
    if (typeof value === "string" && /^\$\{\w+\}$/.test(value)) return value;
    if (namesASecret(name)) return /_file$/i.test(name.trim()) ? value : HIDDEN;
    if (isObject(value)) return withoutSecretSettings(value);
    return name.trim().toLowerCase() === "url" ? withoutToken(String(value)) : value;
  });
}
