import { createHash } from "node:crypto";
import { Refusal, tooManyCauses } from "../../basics/refusal.ts";
import type { Cause } from "../../causes/cause.ts";
import type { Plan } from "../../causes/plan.ts";
import { listedSkips, shortNote } from "../../causes/skips.ts";
import { Secrets } from "../../secrets/secrets.ts";
import type { ReadResult } from "../kind.ts";
import { boundsCheck } from "./bounds.ts";
import type { Gives, Sample } from "./format.ts";
import { mergeSamples } from "./merge.ts";
import { type Observation, observe, type Skip } from "./observation.ts";
import { type Watched, watchedIn } from "./rules.ts";
import type { DeviceSource } from "./settings.ts";

const MOST_SKIPS_COUNTED = 10_000;
/** Filters and rules work inside the write that all requests share. */
const MOST_FILTERED_READINGS = 50_000;

/** What filters and rules need, with all the work done that needs no memory. */
export interface DeviceFacts {
  observations: (Observation & { series: string; watched: Watched[] })[];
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
function* checked(samples: Iterable<Sample>, needsPosition: boolean, note: (text: string) => void): Iterable<Sample> {
  const check = boundsCheck();
  for (const sample of samples) {
    check(sample);
    for (const text of sample.skipped ?? []) note(text);
    let { values } = sample;
    if (values.some(({ skip }) => skip)) {
      for (const { quantity, skip } of values) if (skip) note(`${quantity} (${skip})`);
      values = values.filter(({ skip }) => !skip);
    }
    if (!needsPosition || sample.position || sample.geo)
      yield values === sample.values ? sample : { ...sample, values };
    else if (values.length > 0) {
      const quantities = values.map(({ quantity }) => quantity);
      note(`${describe(sample.device, quantities)} (no position)`);
    }
  }
}

function atMost(samples: Iterable<Sample>, most: number): Sample[] {
  const taken: Sample[] = [];
  for (const sample of samples) if (taken.push(sample) > most) throw tooManyCauses(most);
  return taken;
}

/** A device whose name is withheld is still a series of its own. */
function seriesKey({ origin }: Observation, sentDevice: string | undefined): string {
  const device = origin.device ?? (sentDevice && createHash("sha256").update(sentDevice).digest("base64"));
  return `series ${JSON.stringify([device, Object.entries(origin.tags ?? {}).sort()])}`;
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
  const fit = checked(samples, gives === "location", note);
  const merged = gives === "reading" ? mergeSamples(fit, mostCauses) : atMost(fit, mostCauses);
  const { min_interval, min_change, min_distance, alerts, expect_every } = settings;
  const needsMemory = (min_interval ?? min_change ?? min_distance ?? alerts ?? expect_every) !== undefined;
  if (
    (min_interval ?? min_change ?? alerts) !== undefined &&
    merged.reduce((count, { values }) => count + values.length, 0) > MOST_FILTERED_READINGS
  )
    throw new Refusal(
      "too_large",
      `A source with filters or alerts takes ${MOST_FILTERED_READINGS} readings in a request. Send it in smaller parts.`,
    );
  const observations = merged.map((sample) => observe(sample, settings, gives, skip));
  const skipped = [...notes];
  if (needsMemory) {
    const prepared = observations.map((each, index) =>
      Object.assign(each, {
        series: seriesKey(each, merged[index]?.device),
        watched: watchedIn(each.all, alerts ?? []),
      }),
    );
    return { facts: { observations: prepared, skipped } };
  }
  const causes: Cause[] = [];
  for (const observation of observations) {
    if (observation.cause) causes.push(observation.cause);
    else if (Object.keys(observation.all).length > 0) skipped.push(skipNote(observation, "fields"));
  }
  return planOf(causes, skipped);
}
