import { textAt } from "../basics/json.ts";
import { type RoomEvent, timeline } from "./events.ts";
import type { Session } from "./session.ts";

/** What a limited sync left out of one room. */
interface Gap {
  roomId: string;
  /** The sync positions at its old and its new end. */
  since: string;
  until: string;
  /** Whether the account was in the room at `since`, and the last event that a sync had brought by then. */
  wasJoined: boolean;
  lastSeen: string | undefined;
}

export function isJoinOf(userId: string, event: RoomEvent): boolean {
  return (
    event.type === "m.room.member" &&
    event.state_key === userId &&
    event.content.membership === "join" &&
    textAt(event, "unsigned", "prev_content", "membership") !== "join"
  );
}

/**
 * The gap's events of these types, oldest first. It ends at events that are known to be older, since `to` can't be
 * relied on: Continuwuity and Tuwunel read past it, and Dendrite stops one event short.
 */
export async function readGap(
  session: Session,
  userId: string,
  { roomId, since, until, wasJoined, lastSeen }: Gap,
  types: string[],
): Promise<RoomEvent[]> {
  const { value: before = [] } = await timeline(session, roomId, { from: since }).next();
  const older = new Set(before.map(({ event_id }) => event_id));
  // Those two servers leave out the event at exactly `since`. Then it is `lastSeen`, and `to` does stop them.
  const to = wasJoined && (lastSeen === undefined || older.size === 0) ? since : undefined;
  const isEnd = (event: RoomEvent): boolean =>
    older.size > 0 ? older.has(event.event_id) : wasJoined ? event.event_id === lastSeen : isJoinOf(userId, event);
  const missed: RoomEvent[] = [];
  for await (const page of timeline(session, roomId, { from: until, to })) {
    // An event that came late from another server is sorted in among older ones, so the last match counts.
    const end = page.findLastIndex(isEnd);
    for (const event of end < 0 ? page : page.slice(0, end + 1)) {
      if (types.includes(event.type) && !older.has(event.event_id) && event.event_id !== lastSeen) missed.push(event);
    }
    if (end >= 0) break;
  }
  return missed.reverse();
}
