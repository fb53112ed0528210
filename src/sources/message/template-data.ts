import { isObject, type Json, mapValues } from "../../basics/json.ts";
import { withExactNumbers } from "../../input/json.ts";
import { withoutOwnSecrets } from "../../secrets/patterns.ts";
import type { MessageBody } from "./body.ts";

function withoutSecrets(value: Json | undefined, secrets: string[]): Json | undefined {
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, secrets) ?? null);
  if (isObject(value)) return mapValues(value, (item) => withoutSecrets(item, secrets));
  if (secrets.includes(String(value))) return undefined;
  return typeof value === "string" ? withoutOwnSecrets(value, secrets) : value;
}

/** The body as a template sees it: with every digit of its numbers, and without the source's secret. */
export function templateData({ value, json }: MessageBody, secrets: string[]): Json {
  return withoutSecrets(json === undefined ? value : withExactNumbers(value, json), secrets) ?? null;
}
