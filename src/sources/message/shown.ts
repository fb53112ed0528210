import { withoutTerminalCodes } from "../../basics/terminal-codes.ts";
import { indentJson } from "../../input/json.ts";
import { textField } from "../../input/payload.ts";
import { namesASecret, revealsSecret, withoutEmbeddedCredentials, withoutOwnSecrets } from "../../secrets/patterns.ts";

/** A sender's text without the source's secrets and a terminal's codes. */
export function shownText(text: string, secrets: string[]): string {
  return withoutOwnSecrets(withoutTerminalCodes(text), secrets);
}

/** JSON for people to read, without credentials. With `only`, it has just those of the outermost fields. */
export function dumpOf(json: string, secrets: string[], skipped: string[], only?: string[]): string {
  const wanted = only && new Set(only);
  let outermost: unknown;
  return indentJson(json, function (this: unknown, key, value) {
    outermost ??= value;
    if (wanted && this === outermost && !wanted.has(key)) return undefined;
    // Headers and settings often come as a list of names and values.
    const name = key.toLowerCase() === "value" ? (textField(this, "name", "key") ?? key) : key;
    const isCredential = namesASecret(name) && typeof value !== "boolean" && value !== null;
    if (!isCredential && !revealsSecret(value, secrets) && !revealsSecret(key, secrets))
      return typeof value === "string" ? withoutEmbeddedCredentials(withoutTerminalCodes(value)) : value;
    if (this !== outermost || key !== "key") skipped.push(`${shownText(name, secrets)} (a credential)`);
    return undefined;
  });
}
