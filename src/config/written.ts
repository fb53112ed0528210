import { isDeepStrictEqual } from "node:util";
import { isObject, type JsonObject, mapValues } from "../basics/json.ts";
import { invalid } from "../basics/refusal.ts";
import { HIDDEN, namesASecret } from "../secrets/patterns.ts";
import { kindNamed, type SourceSettings } from "../sources/source.ts";

/** `asWritten` still has its `${NAME}`s; `expanded` has them filled in, and is what the schema took. */
export interface Written {
  asWritten: JsonObject;
  expanded: JsonObject;
}

/** The property is not enumerable, because programs compare and print a configuration. */
export function noteWritten(settings: SourceSettings | JsonObject, written: Written): void {
  Object.defineProperty(settings, "written", { value: written });
}

/** Of a source or of the defaults. Undefined where a program put them together by itself. */
export function writtenOf(settings: SourceSettings | JsonObject | undefined): Written | undefined {
  return (settings as { written?: Written } | undefined)?.written;
}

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

export function checkGivenWhileRunning(settings: object, kind: unknown): void {
  if ("secret" in settings) throw invalid("Leave the secret out: Causeway makes one.");
  const path = kindNamed(kind)?.files?.settings?.find((key) => key in settings);
  if (path) throw invalid(`"${path}" names a file on the server, so only the configuration file can set it.`);
}

/** null removes a setting. A value that is sent back as it was shown, with its secret hidden, changes nothing. */
export function changedSettings(
  settings: JsonObject,
  changes: object,
  { kind, name }: { kind: string; name: string },
): JsonObject {
  const shown: JsonObject = { ...withoutSecretSettings(settings), name };
  const real = Object.entries(changes).filter(([key, value]) => !isDeepStrictEqual(value, shown[key]));
  if (real.some(([key]) => key === "kind" || key === "name"))
    throw invalid("A source keeps its name and its kind. Add a new one instead.");
  const holdsHidden = (value: unknown): boolean => JSON.stringify(value ?? "").includes(HIDDEN);
  const [partial] =
    real.find(([key, value]) => holdsHidden(value) && !isDeepStrictEqual(shown[key], settings[key])) ?? [];
  if (partial) throw invalid(`${partial} still has ${HIDDEN} in it. To change it, write all of it.`);
  checkGivenWhileRunning(Object.fromEntries(real), kind);
  // A null that the source has had all along switches a default off, and so it stays.
  const isRemoved = (key: string): boolean => (changes as JsonObject)[key] === null;
  return Object.fromEntries(
    Object.entries({ ...settings, ...Object.fromEntries(real) }).filter(([key]) => !isRemoved(key)),
  ) as JsonObject;
}
