import { MINUTE_MS } from "../../basics/time.ts";
import type { Cause, ContentCause } from "../../causes/cause.ts";
import type { ShownSeries } from "../select.ts";
import type { HistoryReader, Period } from "../series.ts";
import { captionOf } from "./caption.ts";
import { type Choice, choose } from "./choose.ts";
import { composeChart } from "./compose.ts";
import { Painter } from "./painter.ts";

export interface ChartImage {
  /** An `m.image` message that rings nobody. Its `file` is the PNG. */
  cause: Cause & ContentCause & { file: Uint8Array };
  /** Without any panel, the image only says that there are no readings. */
  choice: Choice;
}

const painter = new Painter();

/** A device that has only just begun would have all its readings at the chart's edge. */
function withoutEmptyStart({ from, to }: Period, { panels }: Choice): Period {
  const starts = panels.flat().map(({ stretch, earlier }) => (earlier[0] ?? stretch.points[0])?.at ?? from);
  const coveredMs = to - Math.min(to, ...starts);
  const isMostlyEmpty = starts.length > 0 && coveredMs < (to - from) / 4;
  return { from: isMostlyEmpty ? to - Math.ceil(Math.max(MINUTE_MS, 1.1 * coveredMs)) : from, to };
}

/** Draws as many of the series as a chart holds. Times are in the zone of the first one's source. */
export async function chartImage(
  history: HistoryReader,
  series: ShownSeries[],
  asked: Period,
  { startsWithReadings = false } = {},
): Promise<ChartImage> {
  const choice = await choose(history, series, asked);
  const period = startsWithReadings ? withoutEmptyStart(asked, choice) : asked;
  const chart = composeChart(choice, series, period, series[0]?.source.timezone ?? "UTC");
  const { png, width, height, footnotes } = await painter.draw(chart);
  const content = {
    msgtype: "m.image",
    body: captionOf(chart, choice, footnotes),
    filename: "chart.png",
    info: { mimetype: "image/png", size: png.length, w: width, h: height },
  };
  return { cause: { kind: "content", content, file: png }, choice };
}

/** The chart as a message, or undefined where there is nothing to draw. */
export async function chartCause(
  history: HistoryReader,
  series: ShownSeries[],
  period: Period,
): Promise<Cause | undefined> {
  const { cause, choice } = await chartImage(history, series, period);
  return choice.panels.length > 0 ? cause : undefined;
}
