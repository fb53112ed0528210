import { hashOf } from "../../../basics/hash.ts";
import { memoised } from "../../../basics/memoised.ts";
import type { Labels } from "../../../causes/cause.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import type { MeasuredValue, Measurement } from "../../../protocol/types.ts";
import { globList, matcherOf } from "../../../routing/matcher.ts";
import type { Sample, Value } from "../format.ts";
import { nameOf } from "../names.ts";
import { valueIn } from "../numbers/convert.ts";
import type { Identified, Skip } from "../observation.ts";
import { tellsWhereabouts } from "../privacy/whereabouts.ts";
import { measurementsOf, renamed } from "../quantities.ts";
import type { DeviceSource } from "../settings.ts";
import { type Check, checksOf, comparable, type Standing, standingOf } from "./checks.ts";

export interface Verdict {
  /** The check's place in `checksOf`. */
  check: number;
  standing: Standing;
  /** In the rule's unit. Missing where the room must not see the value. */
  shown?: { value: MeasuredValue; unitKey: string };
}

/** One reading of a quantity that rules watch. */
export interface Watched {
  /** Names the quantity and its device, whatever else came in the same request. */
  thing: string;
  /** Its name in the observation's `all`. Missing where it was left out of that. */
  name?: string;
  /** Its own sensor or table. */
  group?: string;
  /** Equal for equal values. */
  valueHash: string;
  verdicts: Verdict[];
}

type Matching = Check & { place: number; wanted: string; takesSentName: boolean; matches?(labels: Labels): boolean };

const inLowerCase = <Item>(record: Record<string, Item> = {}): Record<string, Item> =>
  Object.fromEntries(Object.entries(record).map(([name, item]) => [name.toLowerCase(), item]));

function matching(check: Check, place: number, { fields }: DeviceSource): Matching {
  const { quantity, device, match } = check.rule;
  const wanted = quantity.toLowerCase();
  const [isDevice, isMatch] = [device && globList(device), matcherOf(match ?? {})];
  const matches = (labels: Labels): boolean =>
    (!isDevice || isDevice([labels.device ?? "", labels.device_id ?? labels.device ?? ""])) && isMatch(labels);
  const takesSentName = ![...(fields?.values() ?? [])].some((name) => name.toLowerCase() === wanted);
  return { ...check, place, wanted, takesSentName, matches: (device ?? match) && matches };
}

/** The checks of a source in the order of `checksOf`, made ready once. */
export const matchingsOf = memoised((settings: DeviceSource): Matching[] =>
  checksOf(settings.alerts).map((check, place) => matching(check, place, settings)),
);

/** A rule for `temperature` also holds for `outdoor.temperature`. */
function isNamed(name: string, wanted: string): boolean {
  const lower = name.toLowerCase();
  return lower === wanted || lower.slice(lower.lastIndexOf(".") + 1) === wanted;
}

/** As they were sent, so a rule also finds a device by a name or a tag that the room must not see. */
function sentLabels(sample: Sample, group: string | undefined, settings: DeviceSource): Labels {
  const { device: id, deviceTag, tags, groupTag } = sample;
  const device = id === undefined ? id : nameOf(id, settings);
  return {
    ...inLowerCase(tags),
    ...(groupTag && { [groupTag]: group }),
    ...(deviceTag && { [deviceTag]: device }),
    ...(device !== undefined && { device }),
    ...(device !== id && { device_id: id }),
  };
}

function verdictOf(check: Matching, units: Measurement[string], isShown: boolean, skip: Skip): Verdict | undefined {
  const { unit, quantity } = check.rule;
  const [unitKey = "", value] = unit ? [unit.key, valueIn(units, unit)] : (Object.entries(units)[0] ?? []);
  // A unit is never guessed, so this rule can't fire. Its owner must be able to find out why.
  if (unit && value === undefined && Object.values(units).some(isDecimal))
    skip(`the rule for ${quantity}`, `the reading has no unit like ${unit.key}; see "units"`);
  const standing = value === undefined ? undefined : standingOf(check, value);
  if (value === undefined || !standing) return undefined;
  return { check: check.place, standing, shown: isShown ? { value, unitKey } : undefined };
}

/** "unavailable" can be what a rule waits for, and "none" ends an error. But "unknown" doesn't say that a leak is over. */
function isTelling({ skip, value }: Value, { side, limit }: Check): boolean {
  return !skip || (side === "is" && [comparable(limit), "none"].includes(comparable(value)));
}

/** Gives the function that holds a sample against a source's rules. */
export function watcherOf(settings: DeviceSource, skip: Skip): (sample: Sample, observation: Identified) => Watched[] {
  const checks = matchingsOf(settings);
  if (checks.length === 0) return () => [];
  return (sample, { all, identity }) => {
    const watched = new Map<string, Watched>();
    for (const value of sample.missing ? sample.values.concat(sample.missing) : sample.values) {
      const { quantity, group } = value;
      const name = renamed(quantity, settings.fields) ?? quantity;
      const bare =
        group !== undefined && quantity.startsWith(`${group}.`) ? quantity.slice(group.length + 1) : quantity;
      const names = group === undefined ? [quantity] : [quantity, `${group}.${bare}`];
      if (value.alsoNamed) names.push(value.alsoNamed);
      const named = checks.filter(
        (check) =>
          (isNamed(name, check.wanted) || (check.takesSentName && names.some((each) => isNamed(each, check.wanted)))) &&
          isTelling(value, check),
      );
      if (named.length === 0 || watched.has(name)) continue;
      const isWithheld = settings.post !== "all" && tellsWhereabouts(name, !!(sample.position ?? sample.geo));
      const isShown = Object.hasOwn(all, name) && !isWithheld;
      const units = (isShown ? all : measurementsOf([value], settings).all)[name] ?? {};
      const labels = named.some(({ matches }) => matches) ? sentLabels(sample, group, settings) : {};
      const verdicts = named
        .map((check) => (check.matches?.(labels) ?? true) && verdictOf(check, units, isShown, skip))
        .filter((verdict) => !!verdict);
      if (verdicts.length === 0) continue;
      const thing = hashOf(JSON.stringify([identity.ungrouped, group, bare.toLowerCase()]));
      const valueHash = hashOf(comparable(value.value)).slice(0, 8);
      watched.set(name, { thing, name: isShown ? name : undefined, group, valueHash, verdicts });
    }
    return [...watched.values()];
  };
}
