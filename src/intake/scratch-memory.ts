import type { SourceMemory } from "../causes/cause.ts";

/** A source's memory as it is before its first request. Nothing that is set in it is stored. */
export function scratchMemory(): SourceMemory {
  const values = new Map<string, unknown>();
  return {
    get: async <T>(key: string) => values.get(key) as T | undefined,
    known: async (keys) => new Set(keys.filter((key) => values.has(key))),
    set: async (key, value) => void values.set(key, value),
    delete: async (key) => void values.delete(key),
  };
}
