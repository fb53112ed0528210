import { DAY_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan, SourceMemory, Timer } from "../../causes/plan.ts";
import type { MeasuredValue } from "../../protocol/types.ts";
import { judge, type Posted } from "./noise.ts";
import { type DeviceFacts, planOf, skipNote } from "./plan.ts";
import { limitSignals } from "./rules.ts";
import type { DeviceSource } from "./settings.ts";
import { noteHeard } from "./silence.ts";

const SERIES_MEMORY_MS = 365 * DAY_MS;
/** Of quantities in one series. Forgetting one can only post more. */
const MOST_REMEMBERED = 2000;

interface StoredSeries {
  posted: { quantities: [string, { at: number; value: MeasuredValue }][]; place?: Posted["place"] };
}

async function loadSeries(keys: string[], memory: SourceMemory): Promise<Map<string, Posted>> {
  const known = keys.length > 1 ? await memory.known(keys) : undefined;
  const all = new Map<string, Posted>();
  for (const key of keys) {
    const stored = known?.has(key) === false ? undefined : await memory.get<StoredSeries>(key);
    all.set(key, { quantities: new Map(stored?.posted.quantities), place: stored?.posted.place });
  }
  return all;
}

/** Applies the filters, signals how the limits stand, and notes who was heard. Each series is read and written once. */
export async function filterAndAlert(facts: DeviceFacts, settings: DeviceSource, memory: SourceMemory): Promise<Plan> {
  const now = Date.now();
  const causes: Plan["causes"] = [];
  const skipped = [...facts.skipped];
  const isFiltered = (settings.min_interval ?? settings.min_change ?? settings.min_distance) !== undefined;
  const filtered = new Set(isFiltered ? facts.observations.map(({ series }) => series) : []);
  const allSeries = await loadSeries([...filtered], memory);
  const deadlines = new Map<string | undefined, Timer>();

  for (const observation of facts.observations) {
    const { origin, cause, chosen, geo } = observation;
    if (settings.expect_every && !deadlines.has(origin.device)) {
      const { signal, timer } = await noteHeard(memory, settings, origin.device, now);
      deadlines.set(origin.device, timer);
      if (signal) causes.push(signal);
    }

    const posted = allSeries.get(observation.series);
    const heldBy = cause ? posted && judge(observation, origin.observed_at ?? now, posted, settings) : "fields";
    if (!heldBy) causes.push(cause as Cause);
    else if (cause || Object.keys(observation.all).length > 0) skipped.push(skipNote(observation, heldBy));
    // The data is in the room once: on the reading or, where that was skipped, on its alert.
    for (const signal of limitSignals(observation, settings, heldBy ? { measurement: chosen, geo } : undefined))
      causes.push(signal);
  }

  for (const [key, { quantities, place }] of allSeries) {
    const latest = [...quantities];
    if (latest.length > MOST_REMEMBERED) latest.sort(([, one], [, other]) => one.at - other.at);
    const posted = { quantities: latest.slice(-MOST_REMEMBERED), place };
    await memory.set(key, { posted } satisfies StoredSeries, SERIES_MEMORY_MS);
  }
  const plan = planOf(causes, skipped);
  plan.timers = [...deadlines.values()];
  return plan;
}
