import type { SourceMemory } from "../causes/cause.ts";
import type { Entries } from "../store/entries.ts";

interface Change {
  value: unknown;
  keepMs?: number;
  json?: string;
}

/** Only a key's last value is serialised, and that once. Undefined for a deletion. */
function jsonOf(change: Change): string | undefined {
  change.json ??= JSON.stringify(change.value);
  return change.json;
}

/** Holds a source's changes back until its request is sure to be accepted. */
export class BufferedMemory implements SourceMemory {
  readonly #entries: Entries;
  readonly #changes = new Map<string, Change>();

  constructor(entries: Entries) {
    this.#entries = entries;
  }

  async get<T>(key: string): Promise<T | undefined> {
    return this.#changes.has(key) ? (this.#changes.get(key)?.value as T | undefined) : this.#entries.get<T>(key);
  }

  async known(keys: string[]): Promise<Set<string>> {
    const stored = await this.#entries.known(keys.filter((key) => !this.#changes.has(key)));
    return new Set(keys.filter((key) => stored.has(key) || this.#changes.get(key)?.value !== undefined));
  }

  async set(key: string, value: unknown, keepMs?: number): Promise<void> {
    this.#changes.set(key, { value, keepMs });
  }

  async delete(key: string): Promise<void> {
    this.#changes.set(key, { value: undefined });
  }

  /** About how many bytes the changes take. */
  get size(): number {
    let size = 0;
    for (const [key, change] of this.#changes) size += key.length + (jsonOf(change)?.length ?? 0);
    return size;
  }

  async flush(): Promise<void> {
    for (const [key, change] of this.#changes) {
      const json = jsonOf(change);
      if (json === undefined) await this.#entries.delete(key);
      else this.#entries.setJson(key, json, change.keepMs);
    }
  }
}
