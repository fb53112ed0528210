import { monotonicNow } from "../basics/clock.ts";
import { at, isObject, type JsonObject, textAt } from "../basics/json.ts";
import { HOUR_MS } from "../basics/time.ts";
import { eventsAt, type RoomEvent } from "./events.ts";
import { Fresh } from "./fresh.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasErrcode } from "./homeserver-error.ts";
import type { Session } from "./session.ts";

/** What a send must know of its room. */
export interface RoomState {
  roomId: string;
  /** The content of `m.room.encryption`, if the room has one. */
  encryption: JsonObject | undefined;
  tombstone: JsonObject | undefined;
  /** Every state event of a small encrypted room, which spares asking for its members. */
  events?: RoomEvent[];
}

/** Who may read a room's next message, and under which rules. */
export interface Audience {
  users: string[];
  encryption: JsonObject;
  historyVisibility: string;
}

/** How old the room state behind a send may be, for a message that was already waiting when it was read. */
export const STATE_LIFE_MS = 500;
/** Up to this size, a room's whole state costs Synapse less than two of its events do. */
const MOST_EVENTS_READ_WHOLE = 40;
const RETRY_WHOLE_MS = HOUR_MS;

const ofType = (events: RoomEvent[], type: string): RoomEvent | undefined =>
  events.find((event) => event.type === type && event.state_key === "");

function membersIn(events: RoomEvent[]): Map<string, string> {
  const members = new Map<string, string>();
  for (const { type, state_key = "", content } of events) {
    const { membership } = content;
    if (type === "m.room.member" && (membership === "join" || membership === "invite"))
      members.set(state_key, membership);
  }
  return members;
}

/** Reads the state of joined rooms, by their ids. */
export class StateReader {
  readonly #session: Session;
  readonly #states = new Fresh(STATE_LIFE_MS, (roomId) => this.#read(roomId));
  readonly #audiences = new WeakMap<RoomState, Audience>();
  /** Until when each room is read event by event. */
  readonly #inPartsUntil = new Map<string, number>();
  readonly #encryption = new Map<string, JsonObject>();

  constructor(session: Session) {
    this.#session = session;
  }

  /** From a read that began at `notBefore` or later. */
  current(roomId: string, notBefore: number): Promise<RoomState> {
    return this.#states.get(roomId, notBefore);
  }

  /** After a failed send, nothing that was read before it is trusted. */
  distrust(): void {
    this.#states.clear();
  }

  /** The same object for as long as the state behind it is the same reading. */
  async audience(roomId: string, notBefore: number): Promise<Audience> {
    const state = await this.current(roomId, notBefore);
    const known = this.#audiences.get(state);
    if (known) return known;
    const type = "m.room.history_visibility";
    const [members, history] = state.events
      ? [membersIn(state.events), ofType(state.events, type)]
      : await Promise.all([this.members(roomId), this.event(roomId, type)]);
    const historyVisibility = textAt(history, "content", "history_visibility") ?? "shared";
    const users = [...members.keys()].filter((user) => members.get(user) === "join" || historyVisibility !== "joined");
    const audience = { users, historyVisibility, encryption: state.encryption ?? {} };
    this.#audiences.set(state, audience);
    return audience;
  }

  /** Who is in the room or invited to it, with their membership. */
  async members(roomId: string): Promise<Map<string, string>> {
    const query = { not_membership: "leave" };
    return membersIn(eventsAt(await this.#session.request("GET", api`/rooms/${roomId}/members`, { query }), "chunk"));
  }

  async event(roomId: string, type: string): Promise<JsonObject | undefined> {
    try {
      const answer = await this.#session.request("GET", api`/rooms/${roomId}/state/${type}/`, {
        query: { format: "event" },
      });
      // Servers that don't know `format` answer with the content alone.
      return answer.type === type && isObject(answer.content) ? answer : { content: answer };
    } catch (error) {
      if (hasErrcode(error, "M_NOT_FOUND")) return undefined;
      throw error;
    }
  }

  /** Undefined where only parts may work, as when the room is so large that the answer takes too long. */
  async #whole(roomId: string): Promise<RoomEvent[] | undefined> {
    try {
      const events = eventsAt(await this.#session.request("GET", api`/rooms/${roomId}/state`));
      // An answer that is not the room's state must not pass for one without encryption.
      return ofType(events, "m.room.create") && events;
    } catch (error) {
      if (error instanceof HomeserverError && ![401, 403, 429].includes(error.status)) return undefined;
      throw error;
    }
  }

  async #read(roomId: string): Promise<RoomState> {
    const isInParts = monotonicNow() < (this.#inPartsUntil.get(roomId) ?? 0);
    const events = isInParts ? undefined : await this.#whole(roomId);
    const [tombstone, encryption] = await Promise.all(
      ["m.room.tombstone", "m.room.encryption"].map((type) =>
        events ? ofType(events, type) : this.event(roomId, type),
      ),
    );
    const isSmall = events !== undefined && events.length <= MOST_EVENTS_READ_WHOLE;
    if (!isSmall && !isInParts) this.#inPartsUntil.set(roomId, events ? Infinity : monotonicNow() + RETRY_WHOLE_MS);
    // Encryption can't be turned off, so a room that was once seen encrypted stays so, whatever the server says.
    if (encryption) this.#encryption.set(roomId, at(encryption, "content") as JsonObject);
    const kept = isSmall && encryption ? events : undefined;
    return { roomId, tombstone, encryption: this.#encryption.get(roomId), events: kept };
  }
}
