import { DAY_MS } from "../../basics/time.ts";
import type { Cause, Plan, SourceMemory } from "../../causes/cause.ts";
import type { MeasuredValue } from "../../protocol/types.ts";
import { alertNotices } from "./alerts.ts";
import { judge, type Posted } from "./noise.ts";
import { type DeviceFacts, planOf, skipNote } from "./plan.ts";
import type { DeviceSource } from "./settings.ts";
import { noteHeard } from "./silence.ts";

const SERIES_MEMORY_MS = 365 * DAY_MS;
/** Of quantities and of raised alerts, in one series. Forgetting one can only post more. */
const MOST_REMEMBERED = 2000;

interface StoredSeries {
  posted: { quantities: [string, { at: number; value: MeasuredValue }][]; place?: Posted["place"] };
  raised: string[];
}

interface Series extends Posted {
  raised: Set<string>;
  isChanged: boolean;
}

async function loadSeries(keys: string[], memory: SourceMemory): Promise<Map<string, Series>> {
  const known = keys.length > 1 ? await memory.known(keys) : undefined;
  const all = new Map<string, Series>();
  for (const key of keys) {
    const stored = known?.has(key) === false ? undefined : await memory.get<StoredSeries>(key);
    const { quantities, place } = stored?.posted ?? {};
    all.set(key, { quantities: new Map(quantities), place, raised: new Set(stored?.raised), isChanged: false });
  }
  return all;
}

/** Applies the filters and alerts, and notes who was heard. Each series is read and written once. */
export async function filterAndAlert(facts: DeviceFacts, settings: DeviceSource, memory: SourceMemory): Promise<Plan> {
  const now = Date.now();
  const causes: Cause[] = [];
  const skipped = [...facts.skipped];
  const isFiltered = (settings.min_interval ?? settings.min_change ?? settings.min_distance) !== undefined;
  const allSeries = await loadSeries([...new Set(facts.observations.map(({ series }) => series))], memory);
  const heard = new Set<string | undefined>();
  for (const observation of facts.observations) {
    const { origin, cause, chosen, geo, watched } = observation;
    if (settings.expect_every && !heard.has(origin.device))
      causes.push(...(await noteHeard(memory, settings.name, origin.device, now)));
    heard.add(origin.device);
    const series = allSeries.get(observation.series) as Series;
    const notices = alertNotices(watched, origin, origin.device ?? settings.name, settings.alerts ?? [], series.raised);
    const heldBy = cause ? isFiltered && judge(observation, origin.observed_at ?? now, series, settings) : "fields";
    if (!heldBy) causes.push(cause as Cause);
    else if (cause || Object.keys(observation.all).length > 0) skipped.push(skipNote(observation, heldBy));
    // The data is in the room once: on the reading or, where that was skipped, on its alert.
    if (heldBy && notices[0]) notices[0].properties = { measurement: chosen, geo };
    for (const notice of notices) causes.push(notice);
    series.isChanged ||= isFiltered || notices.length > 0 || series.raised.size > 0;
  }
  for (const [key, { quantities, place, raised, isChanged }] of allSeries) {
    if (!isChanged) continue;
    const latest = [...quantities];
    if (latest.length > MOST_REMEMBERED) latest.sort(([, one], [, other]) => one.at - other.at);
    const posted = { quantities: latest.slice(-MOST_REMEMBERED), place };
    await memory.set(
      key,
      { posted, raised: [...raised].slice(-MOST_REMEMBERED) } satisfies StoredSeries,
      SERIES_MEMORY_MS,
    );
  }
  return planOf(causes, skipped);
}
