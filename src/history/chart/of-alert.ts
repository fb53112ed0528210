import { CLOCK_TOLERANCE_MS } from "../../basics/clock.ts";
import { HOUR_MS } from "../../basics/time.ts";
import type { Firing } from "../../causes/firing.ts";
import { numberOf } from "../gathered.ts";
import { inUnit, pointOf, stretchFrom } from "../points.ts";
import { type ReadingSource, seriesForRooms } from "../select.ts";
import type { HistoryReader, Series } from "../series.ts";
import { type ChartImage, chartImage } from "./image.ts";

const BEFORE_MS = 6 * HOUR_MS;
/** An alert that was held back is drawn later, and its chart must still show how it began. */
const AFTER_MS = HOUR_MS;

/** An alert may leave out some of its device's tags, and a series the tag that names its table. */
function isMeant({ device, tags = {}, quantity }: Series, firing: Firing): boolean {
  const agrees = ([name, value]: [string, string]): boolean => (firing.tags?.[name] ?? value) === value;
  return device === firing.device && Object.hasOwn(firing.measurement, quantity) && Object.entries(tags).every(agrees);
}

/** A crash may cost the history its last seconds, but the alert still has the reading. */
function withReading(history: HistoryReader, { measurement }: Firing, at: number): HistoryReader {
  return {
    seriesOf: (source) => history.seriesOf(source),
    async stretchOf(series, period, mostPoints) {
      const stretch = await history.stretchOf(series, period, mostPoints);
      const [unit, value] = Object.entries(measurement[series.quantity] ?? {})[0] ?? [];
      const point = inUnit(pointOf(at, numberOf(value)), unit, series.unit);
      const isLost = series.latest.at < at && numberOf(series.latest.value) !== point.mean;
      const isWanted = isLost && Number.isFinite(point.mean) && at < period.to;
      return isWanted ? stretchFrom([...stretch.points, point], Infinity) : stretch;
    },
  };
}

/** The hours before a rule fired. Undefined if there is nothing to draw. */
export async function chartOfAlert(
  history: HistoryReader,
  source: ReadingSource,
  firing: Firing,
): Promise<ChartImage | undefined> {
  // The chart goes wherever its alert went, also to a room that gets no readings.
  const series = (await seriesForRooms(history, source)).filter((each) => isMeant(each.series, firing));
  if (series.length === 0) return undefined;
  const { observedAt = Infinity, startsAt, announcedAt } = firing;
  const at = observedAt <= announcedAt + CLOCK_TOLERANCE_MS ? observedAt : announcedAt;
  const period = {
    from: Math.min(at, startsAt) - BEFORE_MS,
    to: Math.max(at + 1, Math.min(Date.now(), at + AFTER_MS)),
  };
  const image = await chartImage(withReading(history, firing, at), series, period, { startsWithReadings: true });
  return image.choice.panels.length > 0 ? image : undefined;
}
