import { at, isObject, type Json, type JsonObject, textAt } from "../basics/json.ts";
import { eventsAt, type RoomEvent } from "./events.ts";
import { type Needs, timelineTypes } from "./filter.ts";
import { isJoinOf, readGap } from "./gap.ts";
import { hasErrcode } from "./homeserver-error.ts";
import type { Session } from "./session.ts";

/** One thing that a sync brought. */
export type Incoming =
  | { kind: "timeline"; roomId: string; event: RoomEvent }
  /** `isInitial`: how things stood when Causeway first saw the room, not a change. */
  | { kind: "state"; roomId: string; event: RoomEvent; isInitial: boolean }
  | { kind: "invite"; roomId: string; sender: string }
  | { kind: "ephemeral"; roomId: string; event: RoomEvent }
  | { kind: "presence"; event: RoomEvent }
  | { kind: "ready" };

/** Where the account stands in its rooms, at a sync position. */
export interface Standing {
  joined: Set<string>;
  /** The id of the last event that a sync brought, by room. */
  lastSeen: Map<string, string>;
}

function roomsIn(response: JsonObject, section: string): [string, Json | undefined][] {
  const rooms = at(response, "rooms", section);
  return isObject(rooms) ? Object.entries(rooms) : [];
}

/** Turns a sync response into what happened, in order and without gaps. */
export class BatchReader {
  readonly #session: Session;
  readonly #userId: string;
  readonly #needs: Needs;

  constructor(session: Session, userId: string, needs: Needs) {
    this.#session = session;
    this.#userId = userId;
    this.#needs = needs;
  }

  /** `standing` says how things stood at `since`. This call brings it up to date. */
  async read(response: JsonObject, since: string | undefined, standing: Standing): Promise<Incoming[]> {
    const { joined, lastSeen } = standing;
    const batch: Incoming[][] = [];
    for (const [roomId, room] of roomsIn(response, "join")) {
      const recent = eventsAt(room, "timeline", "events");
      const recentIds = new Set(recent.map(({ event_id }) => event_id));
      const missed = await this.#gap(roomId, room, since, standing);
      const events = [...missed.filter(({ event_id }) => !recentIds.has(event_id)), ...recent];
      const last = events.at(-1);
      if (last) lastSeen.set(roomId, last.event_id);
      const wasJoined = since === undefined ? undefined : joined.has(roomId);
      batch.push(this.#sort(roomId, eventsAt(room, "state", "events"), events, wasJoined));
      if (since !== undefined)
        batch.push(eventsAt(room, "ephemeral", "events").map((event) => ({ kind: "ephemeral", roomId, event })));
      joined.add(roomId);
    }
    for (const [roomId] of roomsIn(response, "leave")) {
      joined.delete(roomId);
      lastSeen.delete(roomId);
    }
    for (const [roomId, room] of roomsIn(response, "invite")) {
      const invite = eventsAt(room, "invite_state", "events").findLast((event) => this.#isOwnMembership(event));
      if (invite) batch.push([{ kind: "invite", roomId, sender: invite.sender }]);
    }
    if (since !== undefined)
      batch.push(eventsAt(response, "presence", "events").map((event) => ({ kind: "presence", event })));
    return batch.flat();
  }

  #isOwnMembership({ type, state_key }: RoomEvent): boolean {
    return type === "m.room.member" && state_key === this.#userId;
  }

  async #gap(
    roomId: string,
    room: Json | undefined,
    since: string | undefined,
    { joined, lastSeen }: Standing,
  ): Promise<RoomEvent[]> {
    const until = textAt(room, "timeline", "prev_batch");
    if (since === undefined || until === undefined || at(room, "timeline", "limited") !== true) return [];
    const gap = { roomId, since, until, wasJoined: joined.has(roomId), lastSeen: lastSeen.get(roomId) };
    try {
      return await readGap(this.#session, this.#userId, gap, timelineTypes(this.#needs));
    } catch (error) {
      // Removed from the room in the meantime: its gap is out of reach, and the other rooms go on.
      if (hasErrcode(error, "M_FORBIDDEN")) return [];
      throw error;
    }
  }

  /** Only what happened while the account was in the room is news. `wasJoined` is undefined in a first sync. */
  #sort(roomId: string, state: RoomEvent[], events: RoomEvent[], wasJoined: boolean | undefined): Incoming[] {
    const inTimeline = new Set(events.map(({ event_id }) => event_id));
    let isLive = wasJoined === true;
    const sorted: Incoming[] = state
      .filter(({ event_id }) => !inTimeline.has(event_id))
      .map((event) => ({ kind: "state", roomId, event, isInitial: !isLive }));
    // After leaving and coming back, the timeline starts with history again.
    const firstOwn = events.find((event) => this.#isOwnMembership(event));
    if (firstOwn && isJoinOf(this.#userId, firstOwn)) isLive = false;
    for (const event of events) {
      if (event.state_key !== undefined) sorted.push({ kind: "state", roomId, event, isInitial: !isLive });
      else if (isLive) sorted.push({ kind: "timeline", roomId, event });
      if (wasJoined !== undefined && this.#isOwnMembership(event)) isLive = event.content.membership === "join";
    }
    return sorted;
  }
}
