import { setTimeout as sleep } from "node:timers/promises";
import { textAt } from "../basics/json.ts";
import type { Account } from "../matrix/account.ts";
import { oneLine } from "../render/cut.ts";

/** Other commands wait meanwhile, so a room that has no name by then keeps its id. */
const PATIENCE_MS = 3000;
const LOOKUPS_AT_ONCE = 4;

async function nameOf({ rooms }: Account, room: string): Promise<string | undefined> {
  const roomId = (await rooms.storedId(room)) ?? room;
  const stateText = async (type: string, key: string): Promise<string | undefined> =>
    oneLine(textAt(await rooms.reader.event(roomId, type), "content", key) ?? "", 100) || undefined;
  return (await stateText("m.room.name", "name")) ?? stateText("m.room.canonical_alias", "alias");
}

/** The name, or else the main alias, of each of these rooms that is given by its id. */
export async function roomNames(account: Account, rooms: string[]): Promise<Map<string, string>> {
  const names = new Map<string, string>();
  const ids = [...new Set(rooms)].filter((room) => room.startsWith("!"));
  const lookUp = async (): Promise<void> => {
    for (let id = ids.shift(); id !== undefined; id = ids.shift()) {
      const name = await nameOf(account, id).catch(() => undefined);
      if (name) names.set(id, name);
    }
  };
  await Promise.race([
    Promise.all(Array.from({ length: LOOKUPS_AT_ONCE }, lookUp)),
    sleep(PATIENCE_MS, undefined, { ref: false }),
  ]);
  ids.length = 0;
  return names;
}
