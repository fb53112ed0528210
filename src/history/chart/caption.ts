import { firstFew } from "../../render/counted.ts";
import { oneLine } from "../../render/cut.ts";
import type { ShownSeries } from "../select.ts";
import { type Charted, type Choice, MOST_LINES, MOST_PANELS } from "./choose.ts";
import { nameAmong } from "./compose.ts";
import { figureOf, symbolOf } from "./limits.ts";
import type { Chart } from "./model.ts";
import { periodInWords } from "./time-axis.ts";

const MOST_NAMED = 5;
const MOST_FOOTNOTES = 30;

function rangeOf({ series, stretch: { min, max }, earlier }: Charted): string {
  if (series.type === "switch") {
    const values = [min, max, earlier.at(-1)?.mean].flatMap((value) => value ?? []).map(Math.round);
    return ["on", "off"].filter((_, index) => values.includes(1 - index)).join(" and ");
  }
  const [lowest, highest] = [figureOf(min ?? 0), figureOf(max ?? 0)];
  return oneLine(`${lowest === highest ? lowest : `${lowest} to ${highest}`} ${symbolOf(series)}`, 100);
}

const named = (some: ShownSeries[]): string =>
  firstFew(some, MOST_NAMED, ({ device, quantity }) => oneLine(`${device} ${quantity}`, 100));

/** A sentence for each reason to leave series out. */
export function leftOutOf({ surplus, silent, notNumbers }: Choice): string[] {
  const reasons: [ShownSeries[], string][] = [
    [surplus, `Left out, as a chart holds ${MOST_LINES} lines in ${MOST_PANELS} panels`],
    [silent, "No readings in this period"],
    [notNumbers, "Only the latest value is kept of"],
  ];
  return reasons.flatMap(([some, reason]) => (some.length > 0 ? `${reason}: ${named(some)}.` : []));
}

/** Says in words what a chart shows, for a screen reader, a notification or a client that shows no images. */
export function captionOf({ title, period, zone }: Chart, choice: Choice, footnotes: string[]): string {
  const all = choice.panels.flat();
  const ranges = all.map((each) => `${oneLine(nameAmong(each, all), 100)} ${rangeOf(each)}`.trim()).join("; ");
  return [
    `Chart of ${title}, ${periodInWords(period, zone)}${ranges && `: ${ranges}`}.`,
    ...footnotes.slice(0, MOST_FOOTNOTES).map((text, index) => `[${index + 1}] is ${oneLine(text, 100)}.`),
    ...leftOutOf(choice),
  ].join(" ");
}
