import { grouped } from "../../basics/grouped.ts";
import { formatDuration, MINUTE_MS } from "../../basics/time.ts";
import { unitSymbol } from "../../protocol/units.ts";
import { counted } from "../../render/counted.ts";
import { oneLine } from "../../render/cut.ts";
import type { Line } from "../../render/fitting-lines.ts";
import type { MessageBuilder } from "../../render/message.ts";
import { addPlace } from "../../render/place.ts";
import { shownValue } from "../../render/shown-digits.ts";
import { valueIn } from "../../sources/device/numbers/convert.ts";
import { settingFor } from "../../sources/device/quantities.ts";
import { isInTrouble, type ShownDevice } from "../devices.ts";
import type { ShownSeries } from "../select.ts";

/** Words how long ago a reading was observed. */
export type AgeOf = (observedAt: number) => string;

export const MOST_QUANTITIES_IN_A_LINE = 30;
const MOST_ALERTS_IN_A_LINE = 3;
/** With this limit on each name and value, any line fits an event. */
export const LONGEST_WORDS_BYTES = 40;
/** A value that is this much older than its device's newest has an age of its own. */
const OLDER_MS = 10 * MINUTE_MS;

export const ageAt =
  (now: number): AgeOf =>
  (observedAt) =>
    now - observedAt < MINUTE_MS ? "just now" : `${formatDuration(now - observedAt)} ago`;

/** With its unit, and in brackets in those that `convert` adds. */
export function latestValueOf({ series, source }: ShownSeries): string {
  const { quantity, unit = "value", latest } = series;
  const { value = "" } = latest;
  const inUnit = (amount: typeof value, key: string): string =>
    `${oneLine(shownValue(amount, quantity), LONGEST_WORDS_BYTES)} ${oneLine(unitSymbol(key), 15)}`.trimEnd();
  const converted = (settingFor(source.convert, quantity) ?? []).flatMap((wanted) => {
    const amount = valueIn({ [unit]: value }, wanted);
    return amount === undefined || wanted.symbol === unitSymbol(unit) ? [] : inUnit(amount, wanted.key);
  });
  return inUnit(value, unit) + (converted.length > 0 ? ` (${converted.join(", ")})` : "");
}

function addValue(words: MessageBuilder, shown: ShownSeries): void {
  const { geo } = shown.series.latest;
  words.text(`${oneLine(shown.quantity, LONGEST_WORDS_BYTES)} `);
  if (geo) addPlace(words, geo);
  else words.text(latestValueOf(shown));
}

/** A quantity has several series once it was a number and then a text, or has gained a unit. Only the newest still holds. */
function withoutOutdated(all: ShownSeries[]): ShownSeries[] {
  const byQuantity = grouped(all, ({ series }) => series.quantity);
  return all.filter(({ series }) => {
    // A battery may report its charge and its voltage in turn, and then both hold.
    const replaces = ({ series: other }: ShownSeries): boolean =>
      other.latest.at > series.latest.at && other.type !== "position" && !(other.unit && series.unit);
    return series.type === "position" || !byQuantity.get(series.quantity)?.some(replaces);
  });
}

/** "⚠️ Freezer: temperature -9 °C · battery 90 % — 2 min ago, alert: Freezer warm" */
export function latestLine(device: ShownDevice, ageOf: AgeOf): Line {
  const { name, heardAt, isSilent, alerts } = device;
  const series = withoutOutdated(device.series);
  return (words) => {
    words.text(isInTrouble(device) ? "⚠️ " : "").bold(name);
    for (const [index, each] of series.slice(0, MOST_QUANTITIES_IN_A_LINE).entries()) {
      addValue(words.text(index === 0 ? ": " : " · "), each);
      const { at } = each.series.latest;
      if (heardAt - at > OLDER_MS) words.text(` (${ageOf(at)})`);
    }
    if (series.length > MOST_QUANTITIES_IN_A_LINE) words.text(` · ${series.length - MOST_QUANTITIES_IN_A_LINE} more`);
    words.text(" — ").italic(ageOf(heardAt));
    if (isSilent) words.text(", silent");
    if (alerts.length > 0) words.text(`, alert: ${alerts.slice(0, MOST_ALERTS_IN_A_LINE).join(", ")}`);
  };
}

/** For the devices that an event has no space for. */
export function leftOutOf(devices: ShownDevice[]): string {
  const inTrouble = devices.filter(isInTrouble).length;
  const trouble = inTrouble > 0 ? `, ${inTrouble} of them silent or with an alert` : "";
  return `Left out for lack of space: ${counted(devices.length, "more device")}${trouble}. "!cause now NAME" shows any device.`;
}
