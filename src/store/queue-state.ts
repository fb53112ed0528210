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
