import { recentReadings } from "../history/recent.ts";
import { readsDevices } from "../history/select.ts";
import { isDecimal } from "../protocol/numbers.ts";
import { readMessage } from "../protocol/read.ts";
import { PROPERTY_KEYS } from "../protocol/types.ts";
import { unitSymbol } from "../protocol/units.ts";
import type { Services } from "../services.ts";
import type { Series } from "./schemas.ts";

const MESSAGES_CHARTED = 2000;
const MOST_SERIES = 48;
const MOST_POINTS = 300;

const keyOf = ({ points: _, ...about }: Series): string => JSON.stringify(about);

/** The readings in recent messages. Any source can post some, also one that keeps no history. */
async function postedSeries({ store }: Services, leftOut: Set<string>): Promise<Series[]> {
  const series = new Map<string, Series>();
  const seen = new Set<string>();
  const recent = await store.messages.recentWith(PROPERTY_KEYS.measurement, MESSAGES_CHARTED);
  for (const { id, source, received_at, content } of recent) {
    if (seen.has(id) || leftOut.has(source)) continue;
    seen.add(id);
    const { measurement = {}, origin } = readMessage(JSON.parse(content ?? "null"));
    for (const [quantity, units] of Object.entries(measurement)) {
      if (origin?.former_keys?.includes(quantity)) continue;
      const [unit = "", value] = Object.entries(units)[0] ?? [];
      const about = { source, device: origin?.device, tags: origin?.tags, quantity, unit: unitSymbol(unit) };
      const key = JSON.stringify(about);
      if (!isDecimal(value) || !Number.isFinite(Number(value))) continue;
      if (!series.has(key) && series.size >= MOST_SERIES) continue;
      const points = series.get(key)?.points ?? [];
      series.set(key, { ...about, points });
      if (points.length < MOST_POINTS) points.unshift([origin?.observed_at ?? received_at, Number(value)]);
    }
  }
  for (const { points } of series.values()) points.sort(([one], [other]) => one - other);
  return [...series.values()];
}

/** Recent readings, as a series for each quantity of each device. */
export async function seriesView(services: Services): Promise<Series[]> {
  const quiet = services.sources
    .all()
    .filter(readsDevices)
    .filter(({ post }) => post !== "all");
  const posted = await postedSeries(services, new Set(quiet.map(({ name }) => name)));
  const kept = await recentReadings(services.history, quiet, { series: MOST_SERIES, points: MOST_POINTS });
  return [...posted, ...kept].sort((one, other) => keyOf(one).localeCompare(keyOf(other)));
}
