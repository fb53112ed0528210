// Up to schema 4, an alert's key named its series and its limit, so two rules with one limit shared an alert. No alert
// begins under such a key any more. One that is still open goes on under it, and is ended by its rule's readings.

import { shortKey } from "../../../basics/hash.ts";
import type { Check } from "./checks.ts";

/** What `shortKey` makes of a long key, which has lost its limit. */
const SHORTENED = /^.{100}[\da-f]{64}$/s;

/** How such a key ends for this check. Undefined if the rule has a setting that did not exist then. */
export function earlierLimitOf({ rule, side, limit }: Check): string | undefined {
  const newer = [rule.name, rule.device, rule.match, rule.is, rule.for, rule.clear_at, rule.severity];
  return newer.every((setting) => setting === undefined) ? ` ${side} ${limit} ${rule.unit?.key ?? ""}` : undefined;
}

export const earlierKeyOf = (series: string, quantity: string, limit: string): string =>
  `${shortKey(series)} ${quantity}${limit}`;

export function isEarlierKeyOf(key: string, check: Check): boolean {
  const limit = earlierLimitOf(check);
  if (limit === undefined || !key.startsWith("series ")) return false;
  if (!key.endsWith(limit)) return SHORTENED.test(key);
  const named = key.slice(0, -limit.length).toLowerCase();
  return [" ", "."].some((before) => named.endsWith(before + check.rule.quantity.toLowerCase()));
}
