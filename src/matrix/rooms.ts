import { listAt, textAt } from "../basics/json.ts";
import { linkedServers, serverOf } from "../basics/matrix-ids.ts";
import { asSentence, messageOf } from "../basics/refusal.ts";
import { MINUTE_MS } from "../basics/time.ts";
import { SendFailure } from "../outbox/sender.ts";
import type { Storage } from "../store/store.ts";
import { Aliases, isLookupFailure, UnknownAlias } from "./aliases.ts";
import { DirectRooms } from "./direct-rooms.ts";
import { Fresh } from "./fresh.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasStatus } from "./homeserver-error.ts";
import { type RoomState, StateReader } from "./room-state.ts";
import type { Session } from "./session.ts";
import { replacementIn, Upgrades } from "./upgrades.ts";

const MEMBERSHIP_LIFE_MS = 5 * MINUTE_MS;
/** How long messages may still go to the old room of an alias that has been moved. */
const LOCATION_LIFE_MS = 10_000;

/** The current room behind an id or alias, and how to ask for it in a join. */
interface Place {
  roomId: string;
  target: string;
  via: string[];
  /** The rooms whose upgrades lead to it. */
  replaced: string[];
}

function mendFor({ status, message }: HomeserverError, userId: string): string {
  if (status === 429) return "";
  if (status >= 500)
    return "Causeway keeps trying. Check the homeserver's log, and that it can reach the room's server.";
  // No error code tells a ban from a missing invitation.
  if (status === 403 && /\bban(ned)?\b/i.test(message))
    return `Unban ${userId} there, and invite it if the room is private.`;
  return status === 403 ? `Invite ${userId} to it.` : "Check the room's address.";
}

/** Turns the configured rooms into joined, current ones. A user id stands for the direct chat with that user. */
export class Rooms {
  readonly reader: StateReader;
  readonly direct: DirectRooms;
  readonly #session: Session;
  readonly #aliases: Aliases;
  readonly #upgrades: Upgrades;
  readonly #joined = new Fresh(MEMBERSHIP_LIFE_MS, () => this.#readJoined());
  readonly #entered = new Fresh(LOCATION_LIFE_MS, (room) => this.#enter(room));
  readonly #located = new Fresh(LOCATION_LIFE_MS, (room) => this.#lastKnownId(room));

  constructor(session: Session, store: Storage) {
    this.#session = session;
    this.reader = new StateReader(session);
    this.direct = new DirectRooms(session, this.reader, store);
    this.#aliases = new Aliases(session, store);
    this.#upgrades = new Upgrades(this.reader, store);
  }

  /** The id behind an id or alias, after any known upgrades, and joined. */
  idOf(room: string): Promise<string> {
    return this.#entered.get(room);
  }

  /** As `idOf`, without joining. Undefined for an alias that leads nowhere. Throws `UnknownAlias` if that is unknown. */
  currentId(room: string): Promise<string | undefined> {
    return this.#located.get(room);
  }

  /** As `currentId`, but from what is stored alone, so it never waits for the homeserver. */
  async storedId(room: string): Promise<string | undefined> {
    const names = room.startsWith("@") ? this.direct : room.startsWith("#") ? this.#aliases : undefined;
    const roomId = names ? await names.lastKnown(room) : room;
    return roomId && ((await this.#upgrades.after(roomId)).last?.roomId ?? roomId);
  }

  /** The state of the current room, from a read that began at `notBefore` or later. Follows an upgrade that it shows. */
  async state(room: string, notBefore: number): Promise<RoomState> {
    const roomId = await this.idOf(room);
    const state = await this.reader.current(roomId, notBefore).catch(async (error: unknown) => {
      if (hasStatus(error, 403)) await this.distrustMembership(roomId);
      throw error;
    });
    if (!replacementIn(state.tombstone)) return state;
    await this.#upgrades.note(roomId, state.tombstone);
    // If the tombstone is corrected later, the old room's state must be read anew.
    this.reader.distrust();
    this.#located.clear();
    this.#entered.clear((entered) => entered === roomId);
    return this.state(room, notBefore);
  }

  /** The joined rooms that have been upgraded without the account. `state` follows each. */
  async leftBehind(): Promise<string[]> {
    return this.#upgrades.unfollowed(await this.#joined.get("", Date.now()));
  }

  /** Asks the homeserver anew. */
  async isJoined(roomId: string): Promise<boolean> {
    return (await this.#readJoined()).has(roomId);
  }

  /** After a 403, the next use of the room joins it again. */
  async distrustMembership(roomId: string): Promise<void> {
    (await this.#joined.get("")).delete(roomId);
    this.#entered.clear((entered) => entered === roomId);
  }

  async join(target: string, via?: string): Promise<string> {
    const answer = await this.#session.request("POST", api`/join/${target}`, {
      body: {},
      query: { via, server_name: via },
    });
    const roomId = textAt(answer, "room_id") ?? target;
    (await this.#joined.get("")).add(roomId);
    return roomId;
  }

  async #readJoined(): Promise<Set<string>> {
    return new Set(listAt(await this.#session.request("GET", api`/joined_rooms`), "joined_rooms").map(String));
  }

  async #lastKnownId(room: string): Promise<string | undefined> {
    if (room.startsWith("@")) return this.storedId(room);
    try {
      return (await this.#locate(room)).roomId;
    } catch (error) {
      if (isLookupFailure(error)) throw new UnknownAlias(`Can't look up ${room}. ${messageOf(error)}`);
      if (!(error instanceof HomeserverError) || !error.errcode || [401, 429].includes(error.status)) throw error;
      const known = await this.#aliases.lastKnown(room);
      return known && (await this.#locate(known)).roomId;
    }
  }

  async #locate(room: string): Promise<Place> {
    const { roomId, isCurrent } = room.startsWith("#")
      ? await this.#aliases.resolve(room)
      : { roomId: room.startsWith("@") ? await this.direct.with(room) : room, isCurrent: false };
    const { replaced, last, isCircle } = await this.#upgrades.after(roomId);
    if (isCircle && (await this.#upgrades.revise(replaced))) return this.#locate(room);
    if (isCircle)
      throw new SendFailure("room_closed", `The upgrades of ${room} lead in a circle. Configure the current room.`);
    if (last) return { roomId: last.roomId, target: last.roomId, via: last.via ? [last.via] : [], replaced };
    // In a join by alias, the homeserver learns the room's servers by itself.
    if (isCurrent) return { roomId, target: room, via: [], replaced };
    const via = [...new Set([...linkedServers(room), serverOf(room) ?? []].flat())];
    return { roomId, target: roomId, via, replaced };
  }

  /** Tries one server after another. A refusal by the room, or the rate limit, would be the same for all. */
  async #joinThrough(target: string, [via, ...others]: string[]): Promise<string> {
    try {
      return await this.join(target, via);
    } catch (error) {
      const isFinal = !(error instanceof HomeserverError) || [401, 403, 429].includes(error.status);
      if (isFinal || others.length === 0) throw error;
      return this.#joinThrough(target, others);
    }
  }

  async #enter(room: string): Promise<string> {
    const joined = await this.#joined.get("");
    let place: Place | undefined;
    try {
      place = await this.#locate(room);
      // The chat may be new, and an earlier look must not go on saying that there is none.
      if (room.startsWith("@")) this.#located.clear((located) => located === undefined);
      return joined.has(place.roomId) ? place.roomId : await this.#joinThrough(place.target, place.via);
    } catch (error) {
      if (place && (await this.#upgrades.revise(place.replaced))) {
        this.reader.distrust();
        this.#located.clear();
        return this.#enter(room);
      }
      if (!(error instanceof HomeserverError) || !error.errcode || error.status === 401) throw error;
      const [what, mend] =
        room.startsWith("@") && !place
          ? [`open a direct chat with ${room}`, "Check the user id, and that the bot may make rooms and invite."]
          : [
              place ? `join ${place.target}` : `look up ${room}`,
              mendFor(error, (await this.#session.identity()).userId),
            ];
      // Joins have a rate limit of their own, which need not hold up other rooms.
      throw new SendFailure(
        "room_closed",
        `Can't ${what}. ${asSentence(error.message)} ${mend}`.trim(),
        error.retryAfterMs,
      );
    }
  }
}
