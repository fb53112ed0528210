import { destinationOf } from "./lanes.ts";
import type { Storage } from "./store.ts";

export interface QueueState {
  waiting: number;
  held: number;
  dead: number;
  replaced: number;
  oldest_waiting_ms: number;
}

/** What waits for an HTTP endpoint is left out, as it says nothing about Matrix. Its dead letters count. */
export async function queueState({ messages }: Storage): Promise<QueueState> {
  const oldest = await messages.oldestWaitingAt();
  const state = {
    waiting: 0,
    held: 0,
    dead: 0,
    replaced: 0,
    oldest_waiting_ms: oldest === undefined ? 0 : Math.max(0, Date.now() - oldest),
  };
  for (const { name, room, value } of await messages.laneCounts()) {
    if (name !== "waiting" || destinationOf({ room }) === "room") state[name] += value;
  }
  return state;
}

export interface HeldOfSource {
  source: string;
  count: number;
  /** Missing while all of them only wait for their turn. */
  next_release?: number;
}

export async function heldBySource({ messages }: Storage): Promise<HeldOfSource[]> {
  const counts = new Map<string, number>();
  for (const { name, source, value } of await messages.laneCounts())
    if (name === "held") counts.set(source, (counts.get(source) ?? 0) + value);
  const all: HeldOfSource[] = [];
  for (const [source, count] of counts) all.push({ source, count, next_release: await messages.held.nextEnd(source) });
  return all;
}
