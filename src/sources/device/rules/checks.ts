import { hashOf } from "../../../basics/hash.ts";
import { compare } from "../../../protocol/decimal.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import type { MeasuredValue } from "../../../protocol/types.ts";
import { switchPosition } from "../states.ts";
import type { Rule } from "./settings.ts";

/** One condition of a rule. A rule with both `above` and `below` has two, and each is an alert of its own. */
export type Check = {
  rule: Rule;
  /** Depends on the rule alone, so other rules may come, go and move. It is stored, so it must never change. */
  id: string;
} & ({ side: "above" | "below"; limit: number } | { side: "is"; limit: string });

/** `between` is past the limit's good side, and not yet at `clear_at`. */
export type Standing = "firing" | "between" | "well";

const KEY_PREFIX = "rule ";

/** The key of the alert that a check raises for one quantity of one device. */
export const keyOf = ({ id }: Check, thing: string): string => `${KEY_PREFIX}${id} ${thing}`;

export const isKeyOf = (key: string, { id }: Check): boolean => key.startsWith(`${KEY_PREFIX}${id} `);

/** The same text for all values that `is` takes for equal. */
export function comparable(value: MeasuredValue): string {
  const text = String(value).trim().toLowerCase();
  const isFraction = /^-?\d+[.,]\d+$/.test(text);
  return String(switchPosition(text) ?? (isFraction ? text.replace(",", ".").replace(/\.?0+$/, "") : text));
}

function idOf(rule: Rule, side: string, limit: number | string): string {
  const sorted = (list: string[] = []): string[] => list.map((each) => each.toLowerCase()).sort();
  const match = Object.entries(rule.match ?? {}).map(([label, globs]) => [label.toLowerCase(), ...sorted(globs)]);
  const watches = [rule.quantity.toLowerCase(), sorted(rule.device), match.sort()];
  const fires = [side, comparable(limit), rule.unit?.key, rule.for, rule.clear_at];
  const tells = [rule.name, rule.severity, sorted(rule.notify), rule.msgtype];
  return hashOf(JSON.stringify([watches, fires, tells])).slice(0, 16);
}

export function checksOf(rules: Rule[] = []): Check[] {
  return rules.flatMap((rule) =>
    (["above", "below", "is"] as const).flatMap((side) => {
      const limit = rule[side];
      return limit === undefined ? [] : [{ rule, side, limit, id: idOf(rule, side, limit) } as Check];
    }),
  );
}

/** Undefined where the value says nothing about the check, as a text says nothing about a limit. */
export function standingOf({ rule, side, limit }: Check, value: MeasuredValue): Standing | undefined {
  if (side === "is") return comparable(value) === comparable(limit) ? "firing" : "well";
  const amount = isDecimal(value) ? value : switchPosition(value);
  if (amount === undefined) return undefined;
  const isBeyond = (bound: number): boolean => compare(amount, bound) === (side === "above" ? 1 : -1);
  if (isBeyond(limit)) return "firing";
  return rule.clear_at !== undefined && isBeyond(rule.clear_at) ? "between" : "well";
}
