import { formatInstant, formatWallTime, MINUTE_MS, wallTime } from "../../basics/time.ts";
import { counted, firstFew } from "../../render/counted.ts";
import { oneLine } from "../../render/cut.ts";
import { type Line, LineBudget } from "../../render/fitting-lines.ts";
import { type MessageBuilder, message } from "../../render/message.ts";
import { ageAt, LONGEST_WORDS_BYTES, latestValueOf, MOST_QUANTITIES_IN_A_LINE } from "../board/latest-lines.ts";
import { figureOf, symbolOf } from "../chart/limits.ts";
import type { ShownDevice } from "../devices.ts";
import type { ReadingSource, ShownSeries } from "../select.ts";
import type { HistoryReader, Period, Series, Stretch } from "../series.ts";

const MOST_SILENT_NAMED = 30;

/** "18.2 to 21.5 °C, mean 19.8" */
function rangeOf(series: Series, { min = 0, max = 0, mean = 0 }: Stretch): string {
  const unit = ` ${oneLine(symbolOf(series), 15)}`.trimEnd();
  return min === max ? figureOf(min) + unit : `${figureOf(min)} to ${figureOf(max)}${unit}, mean ${figureOf(mean)}`;
}

/** A switch may report only its changes, so its readings are counted, and no share of the time is claimed. */
function positionsOf({ latest }: Series, { mean = 0, count }: Stretch): string {
  const [off, on] = /^(?:true|false)$/i.test(String(latest.value)) ? ["false", "true"] : ["off", "on"];
  const timesOn = Math.round(mean * count);
  if (timesOn > 0 && timesOn < count) return `${on} in ${timesOn} of ${count} readings`;
  return (timesOn > 0 ? on : off) + (count > 1 ? ` in all ${count} readings` : "");
}

/** Undefined where the period holds no reading. Of a text, the history has only the latest. */
async function figuresOf(history: HistoryReader, shown: ShownSeries, period: Period): Promise<string | undefined> {
  const { series } = shown;
  if (series.latest.at < period.from || series.latest.geo) return undefined;
  if (series.type === "text" || series.type === "position") return `last ${latestValueOf(shown)}`;
  const stretch = await history.stretchOf(series, period, 1);
  return stretch.count === 0 ? undefined : (series.type === "switch" ? positionsOf : rangeOf)(series, stretch);
}

async function lineOf(
  history: HistoryReader,
  { name, series }: ShownDevice,
  period: Period,
): Promise<Line | undefined> {
  const parts: string[] = [];
  for (const [index, shown] of series.entries()) {
    if (parts.length === MOST_QUANTITIES_IN_A_LINE) {
      parts.push(`${series.length - index} more`);
      break;
    }
    const figures = await figuresOf(history, shown, period);
    if (figures) parts.push(`${oneLine(shown.quantity, LONGEST_WORDS_BYTES)} ${figures}`);
  }
  return parts.length > 0 ? (words) => words.bold(name).text(`: ${parts.join(" · ")}`) : undefined;
}

function silentLine(silent: ShownDevice[], now: number): Line {
  const nameOf = ({ name, heardAt }: ShownDevice): string => `${oneLine(name, 80)} (last heard ${ageAt(now)(heardAt)})`;
  return (words) => words.text(`⚠️ Silent: ${firstFew(silent, MOST_SILENT_NAMED, nameOf)}`);
}

function periodInWords({ from, to }: Period, zone = "UTC"): string {
  const shown = (instant: number): number => (to - from < 2 * MINUTE_MS ? instant : instant - (instant % MINUTE_MS));
  return `from ${formatWallTime(wallTime(shown(from), zone))} to ${formatInstant(shown(to), zone)}`;
}

/** Reads only as many devices as fit the event. A device is silent if it said nothing in the period, or is overdue now. */
export async function summaryWords(
  history: HistoryReader,
  source: ReadingSource,
  devices: ShownDevice[],
  period: Period,
): Promise<MessageBuilder> {
  const words = message()
    .text("📊 ")
    .bold(source.name)
    .text(` summary ${periodInWords(period, source.timezone)}`);
  const budget = new LineBudget();
  const add = (line: Line): boolean => budget.take(line) && !!line(words.line());
  const silent = devices.filter(({ isSilent, heardAt }) => isSilent || heardAt < period.from);
  if (silent.length > 0) add(silentLine(silent, period.to));
  if (devices.length === 0) words.line().text("There are no readings.");
  const heard = devices.filter(({ heardAt }) => heardAt >= period.from);
  for (const [index, device] of heard.entries()) {
    const line = await lineOf(history, device, period);
    if (line && !add(line))
      return words.line().text(`Left out for lack of space: ${counted(heard.length - index, "more device")}.`);
  }
  return words;
}
