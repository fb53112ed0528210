import { isFiring } from "../alerts/episode.ts";
import type { EpisodeMemory } from "../alerts/owner.ts";
import type { Timer } from "../causes/plan.ts";
import type { Episode, EpisodeRow } from "../store/episodes.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";

type Tables = Pick<Storage, "entries" | "episodes">;

interface Change<Value> {
  value: Value;
  keepMs?: number;
  /** Only a key's last value is serialised, and that once. */
  json?: string;
}

/** A source's state with the changes that its plans make. Nothing is stored before `save`. */
export class Draft implements EpisodeMemory {
  readonly #source: string;
  readonly #tables: Tables | undefined;
  readonly #reads: { query(from: Tables): Promise<unknown>; answer?: string }[] | undefined;
  // Most plans change nothing, so each map is made with its first change.
  #entries: Map<string, Change<unknown>> | undefined;
  #episodes: Map<string, Change<Episode>> | undefined;
  #timers: Map<string, Timer | undefined> | undefined;

  /** Without `tables`, the source remembers nothing. Outside the write, reads are noted for `isCurrent`. */
  constructor(source: string, tables?: Tables, isOutsideTheWrite = false) {
    this.#source = source;
    this.#tables = tables;
    this.#reads = isOutsideTheWrite ? [] : undefined;
  }

  get hasMemory(): boolean {
    return this.#tables !== undefined;
  }

  get hasChanges(): boolean {
    return (this.#entries ?? this.#episodes ?? this.#timers) !== undefined;
  }

  async #read<T>(query: (from: Tables) => Promise<T>): Promise<T | undefined> {
    const answer = this.#tables && (await query(this.#tables));
    this.#reads?.push({ query, answer: JSON.stringify(answer) });
    return answer;
  }

  async get<T>(key: string): Promise<T | undefined> {
    if (this.#entries?.has(key)) return this.#entries.get(key)?.value as T | undefined;
    return this.#read((from) => from.entries(OWNED.memory(this.#source)).get<T>(key));
  }

  async known(keys: string[]): Promise<Set<string>> {
    const unchanged = keys.filter((key) => !this.#entries?.has(key));
    const stored = new Set(
      await this.#read(async (from) => [...(await from.entries(OWNED.memory(this.#source)).known(unchanged))]),
    );
    return new Set(keys.filter((key) => stored.has(key) || this.#entries?.get(key)?.value !== undefined));
  }

  async set(key: string, value: unknown, keepMs?: number): Promise<void> {
    this.#entries ??= new Map();
    this.#entries.set(key, { value, keepMs });
  }

  delete(key: string): Promise<void> {
    return this.set(key, undefined);
  }

  async isFiring(key: string): Promise<boolean> {
    return isFiring((await this.episodes([key])).get(key));
  }

  async episodes(keys: string[]): Promise<Map<string, Episode | undefined>> {
    const distinct = [...new Set(keys)];
    const stored = await this.#read((from) => from.episodes.of(this.#source, distinct));
    return new Map(distinct.map((key, index) => [key, this.#episodes?.get(key)?.value ?? stored?.[index]]));
  }

  async openEpisodes(ids?: string[]): Promise<EpisodeRow[]> {
    const source = this.#source;
    const rows = await this.#read(({ episodes }) => (ids ? episodes.openByIds(ids) : episodes.open({ source })));
    return rows?.filter((row) => row.source === source) ?? [];
  }

  setEpisode(key: string, value: Episode, keepMs: number): void {
    this.#episodes ??= new Map();
    this.#episodes.set(key, { value, keepMs });
  }

  setTimer(timer: Timer): void {
    this.#timers ??= new Map();
    this.#timers.set(timer.key, timer);
  }

  clearTimer(key: string): void {
    this.#timers ??= new Map();
    this.#timers.set(key, undefined);
  }

  /** About how many bytes the changes since the last call take. */
  newBytes(): number {
    let bytes = 0;
    for (const changes of [this.#entries, this.#episodes]) {
      for (const [key, change] of changes ?? []) {
        if (change.json !== undefined) continue;
        change.json = JSON.stringify(change.value) ?? "";
        bytes += key.length + change.json.length;
      }
    }
    return bytes;
  }

  /** Whether all that was read still reads the same. */
  async isCurrent(transaction: Transaction): Promise<boolean> {
    for (const { query, answer } of this.#reads ?? [])
      if (JSON.stringify(await query(transaction)) !== answer) return false;
    return true;
  }

  async save(transaction: Transaction): Promise<void> {
    const source = this.#source;
    const entries = transaction.entries(OWNED.memory(source));
    for (const [key, { value, keepMs, json = JSON.stringify(value) }] of this.#entries ?? []) {
      if (value === undefined) await entries.delete(key);
      else entries.setJson(key, json, keepMs);
    }
    for (const [key, timer] of this.#timers ?? []) if (!timer) await transaction.timers.remove(source, key);
    for (const timer of this.#timers?.values() ?? []) if (timer) transaction.timers.set(source, timer);
    if (!this.#episodes) return;
    const { now } = transaction;
    await transaction.episodes.save(
      [...this.#episodes].map(([key, { value, keepMs = 0 }]) => ({
        source,
        key,
        episode: value,
        expiresAt: now + keepMs,
      })),
    );
  }
}
