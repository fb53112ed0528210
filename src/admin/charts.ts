import { isDecimal } from "../protocol/numbers.ts";
import { readMessage } from "../protocol/read.ts";
import { PROPERTY_KEYS } from "../protocol/types.ts";
import { unitSymbol } from "../protocol/units.ts";
import type { Services } from "../services.ts";
import type { Series } from "./schemas.ts";

const MESSAGES_CHARTED = 2000;
const MOST_SERIES = 48;
const MOST_POINTS = 300;

/** Recent readings, as a series for each quantity of each device. */
export async function seriesView({ store }: Services): Promise<Series[]> {
  const series = new Map<string, Series>();
  const seen = new Set<string>();
  const recent = await store.messages.recentWith(PROPERTY_KEYS.measurement, MESSAGES_CHARTED);
  for (const { id, source, received_at, content } of recent) {
    if (seen.has(id)) continue;
    seen.add(id);
    const { measurement = {}, origin } = readMessage(JSON.parse(content ?? "null"));
    for (const [quantity, units] of Object.entries(measurement)) {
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
  return [...series].sort(([one], [other]) => one.localeCompare(other)).map(([, each]) => each);
}
