import { monotonicNow } from "../basics/clock.ts";
import type { Storage } from "./store.ts";
import type { Transaction } from "./transaction.ts";

const NAMESPACE = "routes:matched";

/** Rooms, and the places in `routes` of those that led there. */
type Matched = [rooms: string[], routes: number[]][];

/** Of a flood, only so many of a source's writes are noted, as with the bodies of requests. */
const NOTES = { atOnce: 400, perSecond: 20 };

/** Gives a function that says whether a source's next write is noted. */
export function noteAllowance(): () => boolean {
  let [count, at] = [NOTES.atOnce, monotonicNow()];
  return () => {
    const now = monotonicNow();
    count = Math.min(NOTES.atOnce, count + ((now - at) * NOTES.perSecond) / 1000);
    at = now;
    if (count < 1) return false;
    count -= 1;
    return true;
  };
}

/** Notes for the console which routes took each cause. The messages of one cause stand together. */
export function noteMatchedRoutes(
  transaction: Transaction,
  messages: { id: string; rooms: string[]; routes: number[] }[],
  keepMs: number,
): void {
  let matched: Matched = [];
  for (const [index, { id, rooms, routes }] of messages.entries()) {
    if (routes.length > 0) matched.push([rooms, routes]);
    if (matched.length === 0 || messages[index + 1]?.id === id) continue;
    transaction.entries(NAMESPACE).setJson(id, JSON.stringify(matched), keepMs);
    matched = [];
  }
}

/** Undefined if no route led the cause to this room, or if that is forgotten. A room may have several names. */
export async function matchedRoutes(
  store: Storage,
  id: string,
  isRoom: (name: string) => boolean,
): Promise<number[] | undefined> {
  const matched = (await store.entries(NAMESPACE).get<Matched>(id)) ?? [];
  const routes = new Set(matched.flatMap(([rooms, places]) => (rooms.some(isRoom) ? places : [])));
  return routes.size > 0 ? [...routes].sort((one, other) => one - other) : undefined;
}
