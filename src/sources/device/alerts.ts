import type { Cause, NoticeCause } from "../../causes/cause.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { Measurement, OriginDetails } from "../../protocol/types.ts";
import { type Unit, unitSymbol } from "../../protocol/units.ts";
import { valueIn } from "./numbers/convert.ts";
import { compare } from "./numbers/decimal.ts";
import { seriesName } from "./observation.ts";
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

/** One reading held against one limit. */
export interface Watched {
  id: string;
  /** Its place in the source's list. */
  alert: number;
  name: string;
  side: "above" | "below";
  isBeyond: boolean;
  value: string;
  unitKey: string;
}

export function watchedIn(all: Measurement, alerts: Alert[]): Watched[] {
  const watched: Watched[] = [];
  for (const [alert, { quantity, unit, ...limits }] of alerts.entries()) {
    const wanted = new Map([[quantity.toLowerCase(), true]]);
    for (const [name, units] of Object.entries(all).filter(([each]) => settingFor(wanted, each))) {
      const [unitKey = "", value] = unit ? [unit.key, valueIn(units, unit)] : (Object.entries(units)[0] ?? []);
      for (const side of ["above", "below"] as const) {
        const limit = limits[side];
        if (limit === undefined || !isDecimal(value)) continue;
        const id = `${name} ${side} ${limit} ${unit?.key ?? ""}`;
        const isBeyond = compare(value, limit) === (side === "above" ? 1 : -1);
        watched.push({ id, alert, name, side, isBeyond, value: String(value), unitKey });
      }
    }
  }
  return watched;
}

/** The notices for limits that an observation crosses or returns from. Keeps `raised` up to date. */
export function alertNotices(
  watched: Watched[],
  origin: OriginDetails,
  who: string,
  alerts: Alert[],
  raised: Set<string>,
): (Cause & NoticeCause)[] {
  const notices: (Cause & NoticeCause)[] = [];
  for (const { id, alert, name, side, isBeyond, value, unitKey } of watched) {
    if (isBeyond === raised.has(id)) continue;
    raised[isBeyond ? "add" : "delete"](id);
    const { notify, msgtype, [side]: limit } = alerts[alert] as Alert;
    const shown = (amount: unknown): string => `${amount} ${unitSymbol(unitKey)}`.trimEnd();
    const phrases = [
      isBeyond ? "⚠️ " : "✅ ",
      { strong: who },
      `: ${name.replaceAll("_", " ")} is `,
      { strong: shown(value) },
      `, ${isBeyond ? "" : "no longer "}${side} ${shown(limit)}`,
    ];
    const implied = { about: `${seriesName(origin)}: ${id.trim()}`, urgent: isBeyond || undefined };
    notices.push({ kind: "notice", phrases, notify, msgtype, origin, implied, isFirst: isBeyond });
  }
  return notices;
}
