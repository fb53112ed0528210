import { quoted, Refusal } from "../basics/refusal.ts";
import type { Mute } from "../routing/holds.ts";
import { roomsOf } from "../routing/routes.ts";
import type { Source } from "../sources/source.ts";
import type { ChatContext } from "./command.ts";

/** A source that posts to the event's room. */
export interface SourceHere {
  source: Source;
  /** Its names for this room. */
  rooms: string[];
  /** Its mutes in this room. */
  mutes: Mute[];
}

/** Those of the ids, aliases and users that lead to the event's room, also through an upgrade. */
export async function namesOfThisRoom({ event, account }: ChatContext, rooms: string[]): Promise<Set<string>> {
  const here = new Set<string>();
  // Asking the homeserver would let one slow alias hold up every command.
  for (const room of new Set(rooms)) if ((await account.rooms.storedId(room)) === event.roomId) here.add(room);
  return here;
}

export async function sourcesHere(context: ChatContext, among = context.services.sources.all()): Promise<SourceHere[]> {
  const now = Date.now();
  const all = among.map((source) => ({
    source,
    rooms: roomsOf(source),
    mutes: context.services.sources.mutesOf(source.name).filter(({ until }) => until > now),
  }));
  const names = all.flatMap(({ rooms, mutes }) => [...rooms, ...mutes.flatMap((mute) => mute.rooms)]);
  const here = await namesOfThisRoom(context, names);
  const isHere = (room: string): boolean => here.has(room);
  return all
    .map(({ source, rooms, mutes }) => ({
      source,
      rooms: rooms.filter(isHere),
      mutes: mutes.filter((mute) => mute.rooms.some(isHere)),
    }))
    .filter(({ rooms, mutes }) => rooms.length + mutes.length > 0);
}

/** Letter case matters only between two sources, as phones change it. A source of another room is refused as if there were none. */
export async function sourceHere(name: string, context: ChatContext): Promise<SourceHere> {
  const alike = context.services.sources.all().filter((source) => source.name.toLowerCase() === name.toLowerCase());
  const here = await sourcesHere(context, alike);
  const found = here.length === 1 ? here[0] : here.find(({ source }) => source.name === name);
  if (found) return found;
  throw new Refusal(
    "not_found",
    `No source named ${quoted(name)} posts to this room. "!cause list" shows those that do.`,
  );
}
