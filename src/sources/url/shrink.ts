import { isObject, type Json, mapValues } from "../../basics/json.ts";
import type { Resource } from "../../protocol/types.ts";
import { shortened } from "../../render/cut.ts";

/** Leaves space in the event for the text that people read. */
const MAX_BYTES = 36_000;
const LONGEST_URL = 2000;

/** Ever tighter limits on the length of texts, lists and vocabularies, and on levels of objects. */
const STEPS = [
  { text: 4000, items: 100, keys: 200, levels: 14 },
  { text: 1000, items: 30, keys: 100, levels: 8 },
  { text: 400, items: 10, keys: 60, levels: 6 },
  { text: 300, items: 3, keys: 40, levels: 4 },
  { text: 200, items: 1, keys: 25, levels: 2 },
];
type Step = (typeof STEPS)[number];

function within(value: Json | undefined, step: Step, levels: number): Json | undefined {
  if (typeof value === "string") {
    // Half an address leads nowhere.
    if (/^[a-z]+:\S+$/i.test(value.slice(0, 2 * LONGEST_URL))) return value.length > LONGEST_URL ? undefined : value;
    return shortened(value, step.text);
  }
  if (Array.isArray(value)) {
    const items = value
      .slice(0, step.items)
      .map((item) => within(item, step, levels))
      .filter((item) => item !== undefined);
    return items.length > 1 ? items : items[0];
  }
  if (!isObject(value)) return value;
  const kept = Object.entries(value)
    .filter(([key]) => key.length < 100)
    .slice(0, step.keys);
  return levels === 0 ? undefined : mapValues(Object.fromEntries(kept), (item) => within(item, step, levels - 1));
}

/** Gives up early, as a long text that is referred to many times would fill the memory when written out. */
function fits(resource: Resource): boolean {
  let characters = 0;
  const json = JSON.stringify(resource, (key, value: unknown) => {
    characters += typeof value === "string" ? value.length : 0;
    characters += Number.isNaN(Number(key)) ? key.length : 0;
    return characters > MAX_BYTES ? undefined : value;
  });
  return characters <= MAX_BYTES && Buffer.byteLength(json) <= MAX_BYTES;
}

/** A page's description is Causeway's own work, so one that is too large is thinned out, and not refused. */
export function shrink(resource: Resource): { rdf: Resource; truncated?: true } {
  if (fits(resource)) return { rdf: resource };
  const id = { "@id": resource["@id"] };
  for (const step of STEPS) {
    const rdf = { ...(within(resource as Json, step, step.levels) as Resource), ...id };
    if (fits(rdf)) return { rdf, truncated: true };
  }
  return { rdf: id, truncated: true };
}
