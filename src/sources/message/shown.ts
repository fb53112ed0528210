import { isObject, type Json, mapValues } from "../../basics/json.ts";
import { withoutTerminalCodes } from "../../basics/terminal-codes.ts";
import { indentJson } from "../../input/json.ts";
import { textField } from "../../input/payload.ts";
import { namesASecret, withoutEmbeddedCredentials } from "../../secrets/patterns.ts";
import type { Secrets } from "../../secrets/secrets.ts";
import { exactValueOf, type MessageBody } from "./body.ts";

/** A sender's text without the source's secrets and a terminal's codes. */
export function shownText(text: string, secrets: Secrets): string {
  return secrets.hide(withoutTerminalCodes(text));
}

/** JSON for people to read, without credentials. With `only`, it has just those of the outermost fields. */
export function dumpOf(json: string, secrets: Secrets, skipped: string[], only?: string[]): string {
  const wanted = only && new Set(only);
  let outermost: unknown;
  return indentJson(json, function (this: unknown, key, value) {
    outermost ??= value;
    if (wanted && this === outermost && !wanted.has(key)) return undefined;
    // Headers and settings often come as a list of names and values.
    const name = key.toLowerCase() === "value" ? (textField(this, "name", "key") ?? key) : key;
    const isCredential = namesASecret(name) && typeof value !== "boolean" && value !== null;
    if (!isCredential && !secrets.areIn(value) && !secrets.areIn(key))
      return typeof value === "string" ? withoutEmbeddedCredentials(withoutTerminalCodes(value)) : value;
    if (this !== outermost || key !== "key") skipped.push(`${shownText(name, secrets)} (a credential)`);
    return undefined;
  });
}

function withoutSecrets(value: Json | undefined, secrets: Secrets): Json | undefined {
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, secrets) ?? null);
  if (isObject(value)) return mapValues(value, (item) => withoutSecrets(item, secrets));
  if (secrets.include(String(value))) return undefined;
  return typeof value === "string" ? secrets.hide(value) : value;
}

/** The body as a template sees it: with every digit of its numbers, and without the source's secret. */
export function templateData(body: MessageBody, secrets: Secrets): Json {
  return withoutSecrets(exactValueOf(body), secrets) ?? null;
}
