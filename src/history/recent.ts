import { DAY_MS } from "../basics/time.ts";
import { unitSymbol } from "../protocol/units.ts";
import { namedDevice } from "../sources/device/names.ts";
import { numberOf } from "./gathered.ts";
import { isAboutTheDevice, type ReadingSource, type ShownSeries, withWords } from "./select.ts";
import type { HistoryReader, Series } from "./series.ts";

/** One of the console's small charts. */
interface Recent extends Pick<Series, "source" | "device" | "tags" | "quantity"> {
  unit: string;
  points: [at: number, value: number][];
}

/** A mean of several readings would otherwise be shown with seventeen digits. */
const DIGITS_OF_A_MEAN = 6;

/** The day up to the series' latest reading, which ends the line exactly. */
async function pointsOf(history: HistoryReader, { series }: ShownSeries, most: number): Promise<Recent["points"]> {
  const { at, value } = series.latest;
  const { points } = await history.stretchOf(series, { from: at - DAY_MS, to: at }, most - 1);
  const earlier = points.map(({ at, mean, count }): [number, number] => [
    at,
    count > 1 ? Number(mean.toPrecision(DIGITS_OF_A_MEAN)) : mean,
  ]);
  return [...earlier, [at, numberOf(value)]];
}

/** Recent readings, as a series for each quantity of each device. Batteries and the long silent give way first. */
export async function recentReadings(
  history: HistoryReader,
  sources: ReadingSource[],
  most: { series: number; points: number },
): Promise<Recent[]> {
  const all: ShownSeries[] = [];
  for (const source of sources)
    for (const series of await history.seriesOf(source.name))
      if (series.type === "number" && Number.isFinite(numberOf(series.latest.value)))
        all.push(withWords(series, source));
  all.sort(
    (one, other) =>
      Number(isAboutTheDevice(one)) - Number(isAboutTheDevice(other)) || other.series.latest.at - one.series.latest.at,
  );
  const views: Recent[] = [];
  for (const shown of all.slice(0, most.series)) {
    const { source, device, tags, quantity, unit = "value" } = shown.series;
    const about = { source, device: namedDevice(device, shown.source).device, tags, quantity, unit: unitSymbol(unit) };
    views.push({ ...about, points: await pointsOf(history, shown, most.points) });
  }
  return views;
}
