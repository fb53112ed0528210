import type { Storage } from "./store.ts";

/** The namespaces in which the leader notes where each alias led, and which room replaced which. */
export const [ALIASES, UPGRADES] = ["matrix:aliases", "matrix:upgrades"];

/** The id of the current room behind a name. An alias that has never been looked up stands for itself. */
export type RoomIds = (room: string) => string;

/** From what is stored alone, so any replica can ask, and none waits for the homeserver. */
export async function storedRoomIds(store: Pick<Storage, "entries">): Promise<RoomIds> {
  const aliases = await store.entries(ALIASES).list<string>();
  const upgrades = await store.entries(UPGRADES).list<{ roomId: string }>();
  return (room) => {
    let roomId = aliases.get(room) ?? room;
    // Upgrades can lead in a circle.
    for (let left = upgrades.size; left > 0 && upgrades.has(roomId); left -= 1)
      roomId = upgrades.get(roomId)?.roomId ?? roomId;
    return roomId;
  };
}

/**
 * For each of the names that has a twin, the one name that is used for their room. That is an id if there is one, since
 * nobody can point an id elsewhere. It doesn't depend on the order of the settings.
 */
export function twinsAmong(rooms: string[], idOf: RoomIds): Map<string, string> {
  const [firstNames, usedNames] = [new Map<string, string>(), new Map<string, string>()];
  for (const room of rooms.toSorted()) {
    const first = firstNames.get(idOf(room));
    if (first === undefined) firstNames.set(idOf(room), room);
    else usedNames.set(first, first).set(room, first);
  }
  return usedNames;
}
