import type { SourceMemory } from "../../causes/plan.ts";

/** What a source remembers under these keys. Many keys are mostly new ones, which one query rules out together. */
export async function recall<Value>(keys: string[], memory: SourceMemory): Promise<Map<string, Value | undefined>> {
  const distinct = [...new Set(keys)];
  const known = distinct.length > 1 ? await memory.known(distinct) : undefined;
  const all = new Map<string, Value | undefined>();
  for (const key of distinct) all.set(key, known?.has(key) === false ? undefined : await memory.get<Value>(key));
  return all;
}
