import { invalid } from "../basics/refusal.ts";
import type { SourceRegistry } from "../config/source-registry.ts";
import { roomOrUser, section, text } from "../input/settings/values.ts";
import type { Poster } from "../pipeline/submission.ts";
import { roomsOf } from "../routing/routes.ts";
import { SOURCE_NAME } from "../sources/source.ts";
import { destinationOf, type Lane } from "../store/lanes.ts";
import type { Move } from "../store/move-messages.ts";
import type { Storage } from "../store/store.ts";

export interface Posters {
  store: Storage;
  sources: Pick<SourceRegistry, "get" | "broken">;
  trouble: Poster;
}

/** A lane whose source no longer has its room. */
export interface Stranded extends Lane {
  /** With those that are held. */
  waiting: number;
  dead: number;
  /** The rooms that its messages may be meant for. */
  to: string[];
}

/** Empty for a source that was removed. Undefined where no settings name the rooms, as for an effect's replies. */
function presentRooms(name: string, { sources, trouble }: Posters): string[] | undefined {
  const source = sources.get(name);
  if (source) return [...new Set(roomsOf(source))];
  if (name === trouble.name) return trouble.rooms;
  return SOURCE_NAME.test(name) && !sources.broken().some((broken) => broken.name === name) ? [] : undefined;
}

export function isStranded({ source, room }: Lane, posters: Posters): boolean {
  return presentRooms(source, posters)?.includes(room) === false;
}

/** Of several rooms, those that never got the lane's oldest message. One of them has taken the place of the lane's room. */
async function likelyRooms(lane: Lane, posters: Posters): Promise<string[]> {
  const { messages } = posters.store;
  const rooms = (presentRooms(lane.source, posters) ?? []).filter((room) => room !== lane.room);
  if (rooms.length <= 1) return rooms;
  const oldest = (await messages.waitingFrom(lane, 0, 1))[0] ?? (await messages.held.oldestIn(lane));
  const served = oldest ? (await messages.byIds([oldest.id])).map(({ room }) => room) : [];
  const unserved = rooms.filter((room) => !served.includes(room));
  return unserved.length > 0 ? unserved : rooms;
}

async function lanesWhere(matches: (lane: Lane) => boolean, posters: Posters): Promise<Stranded[]> {
  const lanes = new Map<string, Stranded>();
  for (const { name, source, room, value } of await posters.store.messages.laneCounts()) {
    if (name === "replaced" || destinationOf({ room }) !== "room" || !matches({ source, room })) continue;
    const key = `${source} ${room}`;
    const lane = lanes.get(key) ?? {
      source,
      room,
      waiting: 0,
      dead: 0,
      to: await likelyRooms({ source, room }, posters),
    };
    lane[name === "dead" ? "dead" : "waiting"] += value;
    lanes.set(key, lane);
  }
  return [...lanes.values()];
}

export function strandedLanes(posters: Posters): Promise<Stranded[]> {
  return lanesWhere((lane) => isStranded(lane, posters), posters);
}

export const moveSchema = section({
  source: text.optional().describe("Without it, every source."),
  from: roomOrUser.optional().describe("Without it, each room that the source no longer has."),
  to: roomOrUser.optional().describe("Without it, the room that the source has in its place."),
});

/** Fills in what is not said. Without `from`, it takes the stranded lanes; without `to`, each lane's one likely room. */
export async function movesFor({ source, from, to }: Partial<Move>, posters: Posters): Promise<Move[]> {
  if (from !== undefined && from === to) throw invalid("The room to move to is the room to move from.");
  const isMeant = (lane: Lane): boolean =>
    (source === undefined || lane.source === source) &&
    lane.room !== to &&
    (from === undefined ? isStranded(lane, posters) : lane.room === from);
  return (await lanesWhere(isMeant, posters)).map((lane) => {
    const target = to ?? (lane.to.length === 1 ? lane.to[0] : undefined);
    if (target?.startsWith("@") && lane.source !== posters.trouble.name)
      throw invalid(`The messages of ${lane.source} can only go to a room, and ${target} is a user.`);
    if (target !== undefined) return { source: lane.source, from: lane.room, to: target };
    const why = lane.to.length > 0 ? `It has these rooms: ${lane.to.join(", ")}.` : "It has no other room.";
    throw invalid(`Say where the messages of ${lane.source} for ${lane.room} are to go. ${why} Nothing was moved.`);
  });
}
