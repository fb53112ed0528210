import { setImmediate as nextTurn } from "node:timers/promises";
import type { Mute } from "../routing/holds.ts";
import type { Source } from "../sources/source.ts";
import type { Storage } from "../store/store.ts";
import { Release } from "./release.ts";

export interface ReleaseParts {
  store: Storage;
  sources: {
    all(): Source[];
    broken?(): { name: string }[];
    mutesOf?(source: string): Mute[];
    refresh?(): Promise<void>;
  };
  onReleased?(source: string, rooms: string[]): void;
}

/** Releases a source's held messages for as long as one of its hold timers is due. */
export async function releaseDue(name: string, parts: ReleaseParts, isStopped: () => boolean): Promise<void> {
  const { store, sources, onReleased } = parts;
  while (!isStopped()) {
    // Another replica may be writing. Read in this order, the timers are as new as the messages, and the rules as both.
    const lastSeq = (await store.messages.held.lastSeq(name)) ?? 0;
    const due = await store.timers.dueForHolds(name, Date.now());
    if (due.length === 0) return;
    await sources.refresh?.();
    const rules = {
      source: sources.all().find((source) => source.name === name),
      isBroken: !!sources.broken?.().some((source) => source.name === name),
      mutes: sources.mutesOf?.(name) ?? [],
      now: Date.now(),
    };
    for await (const rooms of new Release(store, name, lastSeq, rules, due).steps()) {
      if (isStopped()) return;
      if (rooms.length > 0) onReleased?.(name, rooms);
      await nextTurn();
    }
  }
}
