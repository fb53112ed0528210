import type { Cause, NoticeCause } from "../../protocol/cause.ts";
import { compare } from "../../protocol/decimal.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import { type Unit, unitSymbol } from "../../protocol/units.ts";
import { valueIn } from "./convert.ts";
import type { Observation } from "./observation.ts";
import { settingFor } from "./quantities.ts";

export interface Alert {
  quantity: string;
  above?: number;
  below?: number;
  /** Of the limits. The default is the unit that the reading comes in. */
  unit?: Unit;
  notify: string[];
  msgtype?: NoticeCause["msgtype"];
}

/** The notices for limits that an observation crosses or returns from. Keeps `raised` up to date. */
export function alertNotices(
  { all, origin }: Observation,
  who: string,
  alerts: Alert[],
  raised: Set<string>,
): (Cause & NoticeCause)[] {
  const notices: (Cause & NoticeCause)[] = [];
  for (const { quantity, unit, notify, msgtype, ...limits } of alerts) {
    const watched = new Map([[quantity.toLowerCase(), true]]);
    for (const [name, units] of Object.entries(all).filter(([each]) => settingFor(watched, each))) {
      const [key = "", value] = unit ? [unit.key, valueIn(units, unit)] : (Object.entries(units)[0] ?? []);
      const shown = (amount: unknown): string => `${amount} ${unitSymbol(key)}`.trimEnd();
      for (const side of ["above", "below"] as const) {
        const limit = limits[side];
        if (limit === undefined || !isDecimal(value)) continue;
        const id = `${name} ${side} ${limit} ${unit?.key ?? ""}`;
        const isBeyond = compare(value, limit) === (side === "above" ? 1 : -1);
        if (isBeyond === raised.has(id)) continue;
        raised[isBeyond ? "add" : "delete"](id);
        const phrases = [
          isBeyond ? "⚠️ " : "✅ ",
          { strong: who },
          `: ${name.replaceAll("_", " ")} is `,
          { strong: shown(value) },
          `, ${isBeyond ? "" : "no longer "}${side} ${shown(limit)}`,
        ];
        notices.push({ kind: "notice", phrases, notify, msgtype, origin });
      }
    }
  }
  return notices;
}
