import { Refusal, tooManyCauses } from "../../basics/refusal.ts";
import type { Cause } from "../../causes/cause.ts";
import type { DeviceReport } from "../../causes/device-report.ts";
import type { Plan } from "../../causes/plan.ts";
import { listedSkips, shortNote } from "../../causes/skips.ts";
import { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import { boundsCheck } from "./bounds.ts";
import { crossingCause } from "./crossings.ts";
import type { Gives, Sample } from "./format.ts";
import { asSettingsNameThem } from "./former-names.ts";
import { keepsReports } from "./history-settings.ts";
import { identityOf, ungroupedKeyOf } from "./identity.ts";
import { mergeSamples } from "./merge.ts";
import { mayBeNews } from "./noise.ts";
import { type Identified, type Observation, observe, type Skip } from "./observation.ts";
import { type Watched, watcherOf } from "./rules/watch.ts";
import type { DeviceSource } from "./settings.ts";
import { withUnitsFromNames } from "./unit-in-name.ts";

const MOST_SKIPS_COUNTED = 10_000;
/** Filters and rules work inside the write that all requests share. */
const MOST_FILTERED_READINGS = 50_000;

/** What filters and rules need, with all the work done that needs no memory. */
export interface DeviceFacts {
  observations: (Identified & { watched: Watched[] })[];
  /** Filters or `backlog: latest` must know what was last posted. */
  needsLastPosted: boolean;
  reports?: DeviceReport[];
  skipped: string[];
}

export function planOf(causes: Plan["causes"], skipped: string[]): Plan {
  if (skipped.length === 0) return { causes, ignored: "The request holds no readings and no position." };
  return { causes, ignored: `Skipped ${skipped[0]}`, skipped: listedSkips(skipped) };
}

const describe = (device: string | undefined, quantities: string[]): string =>
  `${device === undefined ? "" : `${device}: `}${quantities.slice(0, 100).join(", ") || "position"}`.slice(0, 200);

export function skipNote({ origin, all }: Observation, setting: string): string {
  return `${describe(origin.device, Object.keys(all))} (${setting})`;
}

/** Every format's samples pass through here. Checks the limits, and takes out what the answer lists as skipped. */
function* checked(
  samples: Iterable<Sample>,
  settings: DeviceSource,
  gives: Gives,
  note: (text: string) => void,
): Iterable<Sample> {
  const [needsPosition, hasRules] = [gives === "location", !!settings.alerts];
  const check = boundsCheck();
  for (let sample of samples) {
    check(sample);
    const values = asSettingsNameThem(withUnitsFromNames(sample.values), settings);
    if (values !== sample.values) sample = { ...sample, values };
    for (const text of sample.skipped ?? []) note(text);
    if (sample.values.some(({ skip }) => skip)) {
      const missing = sample.values.filter(({ skip }) => skip);
      for (const { quantity, skip } of missing) note(`${quantity} (${skip})`);
      sample = { ...sample, values: sample.values.filter(({ skip }) => !skip), missing };
    }
    if (needsPosition && !sample.position && !sample.geo) {
      const quantities = sample.values.map(({ quantity }) => quantity);
      if (quantities.length > 0) note(`${describe(sample.device, quantities)} (no position)`);
      if (hasRules && (quantities.length > 0 || sample.missing)) yield { ...sample, isOnlyForRules: true };
    } else if (hasRules || !sample.isOnlyForRules) yield sample;
  }
}

function atMost(samples: Iterable<Sample>, most: number): Sample[] {
  const taken: Sample[] = [];
  for (const sample of samples) if (taken.push(sample) > most) throw tooManyCauses(most);
  return taken;
}

function reportsOf(samples: Sample[], observations: Observation[]): DeviceReport[] {
  return observations.map(({ origin, all, geo }, index) => {
    const sample = samples[index] as Sample;
    return {
      key: ungroupedKeyOf(sample, origin),
      device: origin.device_id ?? origin.device,
      tags: origin.tags,
      deviceTag: sample.deviceTag,
      at: origin.observed_at,
      measurement: all,
      geo,
    };
  });
}

/** From samples to causes. Only a source with filters or rules needs its memory. */
export function planSamples(
  samples: Iterable<Sample>,
  settings: DeviceSource,
  gives: Gives,
  mostCauses = Infinity,
): ReadResult<DeviceFacts> {
  const notes = new Set<string>();
  const note = (text: string): void => {
    if (notes.size >= MOST_SKIPS_COUNTED) return;
    notes.add(Secrets.of(settings.secret).areIn(text) ? "a field (its name holds the secret)" : shortNote(text));
  };
  const skip: Skip = (name, reason) => note(`${name} (${reason})`);
  const fit = checked(samples, settings, gives, note);
  const merged = gives === "reading" ? mergeSamples(fit, mostCauses) : atMost(fit, mostCauses);
  const { min_interval, min_change, min_distance, alerts, expect_every } = settings;
  if (
    (min_interval ?? min_change ?? alerts) !== undefined &&
    merged.reduce((count, { values }) => count + values.length, 0) > MOST_FILTERED_READINGS
  )
    throw new Refusal(
      "too_large",
      `A source with filters or alerts takes ${MOST_FILTERED_READINGS} readings in a request. Send it in smaller parts.`,
    );
  const observations = merged.map((sample) =>
    observe(sample, settings, gives, sample.isOnlyForRules ? () => {} : skip),
  );
  const reports = keepsReports(settings) ? reportsOf(merged, observations) : undefined;
  const needsLastPosted =
    (min_interval ?? min_change ?? min_distance) !== undefined ||
    (settings.backlog === "latest" && observations.some((each) => mayBeNews(each, settings)));
  if (needsLastPosted || alerts || expect_every || settings.places) {
    const watch = watcherOf(settings, skip);
    const prepared = observations.map((each, index) => {
      const sample = merged[index] as Sample;
      const identity = identityOf(sample, each.origin, settings.precision !== undefined);
      const identified = Object.assign(each, { identity });
      return Object.assign(identified, { watched: watch(sample, identified) });
    });
    return { facts: { observations: prepared, needsLastPosted, reports, skipped: [...notes] } };
  }
  const causes: Cause[] = [];
  const skipped = [...notes];
  for (const observation of observations) {
    const { cause, leftOutBy, fix } = observation;
    if (cause) causes.push(cause);
    if (leftOutBy) skipped.push(skipNote(observation, leftOutBy));
    if (fix?.crossing) causes.push(crossingCause(fix, fix.crossing, settings.name));
  }
  const plan = planOf(causes, skipped);
  plan.reports = reports;
  return plan;
}
