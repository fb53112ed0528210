import { DAY_MS } from "../../basics/time.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan, SourceMemory, Timer } from "../../causes/plan.ts";
import type { MeasuredValue } from "../../protocol/types.ts";
import { labelsOf } from "../../routing/labels.ts";
import { hasMatcher, routerOf } from "../../routing/routes.ts";
import { Crossings, crossingCause } from "./crossings.ts";
import { holdsBack, isNews, notePosted, type Posted } from "./noise.ts";
import { type DeviceFacts, planOf, skipNote } from "./plan.ts";
import { recall } from "./recall.ts";
import { RuleSignals } from "./rules/signals.ts";
import type { DeviceSource } from "./settings.ts";
import { noteHeard } from "./silence.ts";

const SERIES_MEMORY_MS = 365 * DAY_MS;
/** Of quantities in one series. Forgetting one can only post more. */
const MOST_REMEMBERED = 2000;

interface StoredSeries {
  posted: { quantities: [string, { at: number; value: MeasuredValue }][]; place?: Posted["place"] };
}

async function loadSeries(keys: string[], memory: SourceMemory): Promise<Map<string, Posted>> {
  const all = new Map<string, Posted>();
  for (const [key, stored] of await recall<StoredSeries>(keys, memory))
    all.set(key, { quantities: new Map(stored?.posted.quantities), place: stored?.posted.place });
  return all;
}

async function saveSeries(all: Map<string, Posted>, memory: SourceMemory): Promise<void> {
  for (const [key, { quantities, place }] of all) {
    const latest = [...quantities];
    if (latest.length > MOST_REMEMBERED) latest.sort(([, one], [, other]) => one.at - other.at);
    const posted = { quantities: latest.slice(-MOST_REMEMBERED), place };
    await memory.set(key, { posted } satisfies StoredSeries, SERIES_MEMORY_MS);
  }
}

/** Whether `match` or `routes` will leave the cause out. The filters must not take such a one for posted. */
function goesNowhere(cause: Cause, settings: DeviceSource): boolean {
  return hasMatcher(settings) && "ignored" in routerOf(settings).destinationsOf(labelsOf(cause, settings.name));
}

/** Applies the filters, signals how the rules stand, and notes who was heard. Each series is read and written once. */
export async function filterAndAlert(facts: DeviceFacts, settings: DeviceSource, memory: SourceMemory): Promise<Plan> {
  const now = Date.now();
  const { observations } = facts;
  const causes: Plan["causes"] = [];
  const skipped = [...facts.skipped];
  // A paused source posts no reading, so the filters must not take any for posted.
  const compared = facts.needsLastPosted && !settings.paused ? observations.filter(({ cause }) => cause) : [];
  const allSeries = await loadSeries(
    compared.map(({ identity }) => identity.series),
    memory,
  );
  const rules = await RuleSignals.load(observations, settings, memory);
  const sighted = settings.places && observations.filter(({ fix }) => fix).map(({ identity }) => identity.device.key);
  const crossings = sighted && (await Crossings.load(sighted, settings, memory));
  const deadlines = new Map<string, Timer>();

  for (const observation of observations) {
    const { origin, identity, cause, chosen, properties, leftOutBy, fix, isOnlyForRules } = observation;
    if (settings.expect_every && !isOnlyForRules && !deadlines.has(identity.device.key)) {
      const { signals, timer } = await noteHeard(memory, settings, identity, now);
      deadlines.set(identity.device.key, timer);
      causes.push(...signals);
    }

    const [posted, at] = [cause && allSeries.get(identity.series), origin.observed_at ?? now];
    const mustBeSeen = !!posted && isNews(observation, posted, settings);
    const heldBy = cause ? posted && !mustBeSeen && holdsBack(observation, at, posted, settings) : leftOutBy;
    const isLeftOut = !heldBy && !!cause && goesNowhere(cause, settings);
    if (cause && !heldBy) {
      if (posted && !isLeftOut) notePosted(observation, at, posted);
      // No room hears of this change. Forgetting the values makes news of the next state, whichever it is.
      else if (mustBeSeen) for (const name of Object.keys(chosen ?? {})) posted.quantities.delete(name);
      causes.push(mustBeSeen ? { ...cause, labels: { ...cause.labels, event: "true" } } : cause);
    } else if (heldBy) skipped.push(skipNote(observation, heldBy));

    if (fix?.crossing) causes.push(crossingCause(fix, fix.crossing, settings.name));
    if (fix && crossings) causes.push(...crossings.after(identity.device.key, fix, now));

    if (observation.watched.length === 0) continue;
    // The data is in the room once: on the reading or, where that was skipped, on its alert.
    const isPosted = (cause && !heldBy && !isLeftOut) || fix?.crossing;
    for (const signal of await rules.of(observation, isPosted ? undefined : properties, false)) causes.push(signal);
  }

  await saveSeries(allSeries, memory);
  await rules.save();
  await crossings?.save();
  const plan = planOf(causes, skipped);
  plan.timers = [...deadlines.values()];
  plan.reports = facts.reports;
  return plan;
}

/** For a report that came before. It isn't posted again and is no sign of life, but a rule may be new to it. */
export async function alertOnRepeat(facts: DeviceFacts, settings: DeviceSource, memory: SourceMemory): Promise<Plan> {
  const rules = await RuleSignals.load(facts.observations, settings, memory);
  const causes: Plan["causes"] = [];
  for (const observation of facts.observations)
    for (const signal of await rules.of(observation, undefined, true)) causes.push(signal);
  await rules.save();
  return { causes };
}
