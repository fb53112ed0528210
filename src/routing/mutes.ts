import { isDeepStrictEqual } from "node:util";
import { Refusal } from "../basics/refusal.ts";
import type { Mute } from "./holds.ts";

/** Each cause of a source is compared with all of the source's mutes in each of its rooms. */
export const MOST_MUTES_PER_ROOM = 20;

const isIn = (mute: Mute, rooms: string[]): boolean => mute.rooms.some((room) => rooms.includes(room));

/** A mute takes the place of one with the same room and labels, so that muting again makes it longer or shorter. */
export function withMute(mutes: Mute[], added: Mute): Mute[] {
  const isReplaced = (mute: Mute): boolean =>
    mute.id === added.id || (isIn(mute, added.rooms) && isDeepStrictEqual(mute.match ?? {}, added.match ?? {}));
  const others = mutes.filter((mute) => !isReplaced(mute));
  if (others.filter((mute) => isIn(mute, added.rooms)).length >= MOST_MUTES_PER_ROOM)
    throw new Refusal("conflict", `A source can have ${MOST_MUTES_PER_ROOM} mutes in a room. Unmute it first.`);
  return [...others, added];
}

/** Whether a mute that had not run out has been ended or replaced. */
export function isAnyCutOff(earlier: Mute[], later: Mute[], now: number): boolean {
  return earlier.some((mute) => mute.until > now && !later.some((each) => isDeepStrictEqual(each, mute)));
}
