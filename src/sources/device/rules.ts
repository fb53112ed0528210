import { shortKey } from "../../basics/hash.ts";
import type { NoticeCause } from "../../causes/cause.ts";
import type { Signal } from "../../causes/plan.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { Measurement, OriginDetails, Properties } from "../../protocol/types.ts";
import { type Unit, unitSymbol } from "../../protocol/units.ts";
import { valueIn } from "./numbers/convert.ts";
import { compare } from "./numbers/decimal.ts";
import { seriesName } from "./observation.ts";
import { settingFor } from "./quantities.ts";

export interface Rule {
  quantity: string;
  above?: number;
  below?: number;
  /** Of the limits. The default is the unit that the reading comes in. */
  unit?: Unit;
  notify: string[];
  msgtype?: NoticeCause["msgtype"];
}

/** One reading held against one limit. */
export interface Watched {
  id: string;
  /** Its rule's place in the source's list. */
  rule: number;
  name: string;
  side: "above" | "below";
  isBeyond: boolean;
  value: string;
  unitKey: string;
}

const SIDES = ["above", "below"] as const;

const endOfId = (side: string, limit: number | undefined, unit?: Unit): string =>
  ` ${side} ${limit} ${unit?.key ?? ""}`;

/** Whether the rule that raised an alert is still among these. */
export function hasRuleFor(key: string, rules: Rule[] = []): boolean {
  return rules.some((rule) => SIDES.some((side) => key.endsWith(endOfId(side, rule[side], rule.unit))));
}

export function watchedIn(all: Measurement, rules: Rule[]): Watched[] {
  const watched: Watched[] = [];
  for (const [rule, limits] of rules.entries()) {
    const { quantity, unit } = limits;
    const wanted = new Map([[quantity.toLowerCase(), true]]);
    for (const [name, units] of Object.entries(all).filter(([each]) => settingFor(wanted, each))) {
      const [unitKey = "", value] = unit ? [unit.key, valueIn(units, unit)] : (Object.entries(units)[0] ?? []);
      for (const side of SIDES) {
        const limit = limits[side];
        if (limit === undefined || !isDecimal(value)) continue;
        const id = name + endOfId(side, limit, unit);
        const isBeyond = compare(value, limit) === (side === "above" ? 1 : -1);
        watched.push({ id, rule, name, side, isBeyond, value: String(value), unitKey });
      }
    }
  }
  return watched;
}

/** How each limit stands after one observation. `properties` is its data, where no reading takes that to the room. */
export function limitSignals(
  { series, origin, watched }: { series: string; origin: OriginDetails; watched: Watched[] },
  { name: source, alerts: rules = [] }: { name: string; alerts?: Rule[] },
  properties: Properties | undefined,
): Signal[] {
  if (watched.length === 0) return [];
  const [who, seriesKey, shownSeries] = [origin.device ?? source, shortKey(series), seriesName(origin)];
  return watched.map(({ id, rule, name, side, isBeyond, value, unitKey }) => {
    const { notify, msgtype, [side]: limit } = rules[rule] as Rule;
    const shown = (amount: unknown): string => `${amount} ${unitSymbol(unitKey)}`.trimEnd();
    const quantity = name.replaceAll("_", " ");
    const phrases = [
      isBeyond ? "⚠️ " : "✅ ",
      { strong: who },
      `: ${quantity} is `,
      { strong: shown(value) },
      `, ${isBeyond ? "" : "no longer "}${side} ${shown(limit)}`,
    ];
    const about = `${shownSeries}: ${id.trim()}`;
    return {
      kind: "signal",
      key: `${seriesKey} ${id}`,
      isFiring: isBeyond,
      subject: `${who} · ${quantity}`,
      reason: `${shown(value)} is ${side} ${shown(limit)}.`,
      isRepeated: true,
      cause: { kind: "notice", phrases, notify, msgtype, origin: { ...origin, about }, properties },
    };
  });
}
