import { tooManyCauses } from "../../basics/refusal.ts";
import { checkReadingsAtOnce } from "./bounds.ts";
import type { Sample, Value } from "./format.ts";

const identity = ({ group, quantity, unit }: Value): string => `${group}\n${quantity}\n${unit}`;

function inGroup(value: Value): Value {
  const { group, quantity, formerly } = value;
  return {
    ...value,
    quantity: `${group}.${quantity}`,
    formerly: formerly && { ...formerly, quantity: `${group}.${formerly.quantity}` },
  };
}

/** Puts the group before a quantity that several groups share. */
function withDistinctNames(sample: Sample): Sample {
  const groups = new Map<string, Set<string | undefined>>();
  for (const { quantity, group } of sample.values)
    groups.set(quantity, (groups.get(quantity) ?? new Set<string | undefined>()).add(group));
  const values = sample.values.map((value) =>
    value.group !== undefined && (groups.get(value.quantity)?.size ?? 0) > 1 ? inGroup(value) : value,
  );
  const names = [...new Set(values.flatMap(({ group }) => group ?? []))];
  if (names.length === 0) return { ...sample, values };
  // The sender's own tag keeps its name.
  let tag = "group";
  while (sample.tags && Object.hasOwn(sample.tags, tag)) tag = tag === "group" ? "measurement" : `_${tag}`;
  return { ...sample, values, groupTag: tag, tags: { ...sample.tags, [tag]: names.join(", ") } };
}

function keyOf({ time, device, sender, tags }: Sample): string {
  return `${time} ${JSON.stringify([device, sender])} ${tags ? JSON.stringify(Object.entries(tags).sort()) : "[]"}`;
}

/** A sample that later samples may join. Most requests have only one, so `taken` is built when a second comes. */
interface Open {
  sample: Sample;
  taken?: Set<string>;
}

/** Adds a sample to `target`, unless that already has one of its quantities, or both have a position. */
function join(target: Open, { values, position, missing, crossing }: Sample): boolean {
  if (!target.taken)
    target.sample = { ...target.sample, values: [...target.sample.values], missing: target.sample.missing?.slice() };
  target.taken ??= new Set(target.sample.values.map(identity));
  const { sample, taken } = target;
  if (crossing || (position && sample.position) || values.some((value) => taken.has(identity(value)))) return false;
  sample.position ??= position;
  for (const value of missing ?? []) {
    sample.missing ??= [];
    sample.missing.push(value);
  }
  for (const value of values) {
    sample.values.push(value);
    taken.add(identity(value));
  }
  checkReadingsAtOnce(sample.values.length);
  return true;
}

/** Joins the samples of one device at one time. A second value of a quantity starts a new one, so that none is lost. */
export function mergeSamples(samples: Iterable<Sample>, most: number): Sample[] {
  const merged: Open[] = [];
  let open: Map<string, Open> | undefined;
  for (const sample of samples) {
    const [first] = merged;
    if (first) open ??= new Map([[keyOf(first.sample), first]]);
    const key = open ? keyOf(sample) : "";
    const earlier = open?.get(key);
    if (earlier && join(earlier, sample)) continue;
    const target = { sample };
    open?.set(key, target);
    if (merged.push(target) > most) throw tooManyCauses(most);
  }
  return merged.map(({ sample }) =>
    sample.values.some(({ group }) => group !== undefined) ? withDistinctNames(sample) : sample,
  );
}
