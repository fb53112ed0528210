import { messageOf } from "../../basics/refusal.ts";
import type { Cause, Labels } from "../../causes/cause.ts";
import type { Plan } from "../../causes/plan.ts";
import type { Log } from "../../log.ts";
import { routerOf } from "../../routing/routes.ts";
import type { Storage } from "../../store/store.ts";
import { chartCause } from "../chart/image.ts";
import { devicesOf, firingAlerts } from "../devices.ts";
import {
  distinctRooms,
  inOneRoom,
  labelsOfSeries,
  type ReadingSource,
  type ShownSeries,
  seriesByRoom,
} from "../select.ts";
import type { HistoryReader, Period } from "../series.ts";
import { summaryWords } from "./words.ts";

export interface SummaryParts {
  history: HistoryReader;
  store: Storage;
  log: Log;
  pipeline: { accept(source: ReadingSource, plans: [Plan], terms: { key: string; isOwn: true }): Promise<unknown> };
}

async function wordsAndChart(
  { history, store, log }: SummaryParts,
  source: ReadingSource,
  series: ShownSeries[],
  period: Period,
): Promise<Cause[]> {
  const devices = devicesOf(series, await firingAlerts(store, source.name));
  const causes: Cause[] = [
    { kind: "content", content: (await summaryWords(history, source, devices, period)).build() },
  ];
  try {
    const chart = series.length > 0 ? await chartCause(history, series, period) : undefined;
    // With `notify_on: all`, the words have rung already.
    if (chart) causes.push({ ...chart, rings: [] });
  } catch (error) {
    log.warn({ source: source.name, reason: messageOf(error) }, "A chart failed, so the summary has only its words");
  }
  return causes;
}

/** The source as if it had this room alone. Mutes and quiet hours hold a summary, and nothing words it again. */
function onlyFor(room: string, source: ReadingSource, labels: Labels): ReadingSource {
  const { way } = routerOf(source).destinationIn(room, labels);
  return { ...way, rooms: [room], routes: [], match: undefined, bundle: false, digest: undefined, template: undefined };
}

/** Gives each room the summary of what it may see. If it runs again for the same period, no room gets a second one. */
export async function postSummaries(parts: SummaryParts, source: ReadingSource, period: Period): Promise<void> {
  const byRoom = await seriesByRoom(parts.history, source);
  /** By their series, so that rooms which see the same share the work. */
  const worded = new Map<string, Cause[]>();
  for (const [room, names] of await distinctRooms(parts.store, source)) {
    const [series, isOwnRoom] = [inOneRoom(byRoom, names), names.some((name) => source.rooms.includes(name))];
    // That a source has no readings at all is news for its own rooms.
    if (series.length === 0 && (byRoom.size > 0 || !isOwnRoom)) continue;
    const key = JSON.stringify(series.map((each) => each.series.id));
    const causes = worded.get(key) ?? (await wordsAndChart(parts, source, series, period));
    worded.set(key, causes);
    // In a route's room, the labels of a reading say which route's settings hold, also when a hold is judged again.
    const labels = isOwnRoom || !series[0] ? {} : labelsOfSeries(series[0].series, source);
    const plan = { causes: causes.map((cause) => ({ ...cause, labels })) };
    await parts.pipeline.accept(onlyFor(room, source, labels), [plan], {
      key: `summary ${period.to} ${room}`,
      isOwn: true,
    });
  }
}
