import { randomUUID } from "node:crypto";
import { monotonicNow } from "../basics/clock.ts";
import { hashOf } from "../basics/hash.ts";
import { at, type JsonObject, textAt } from "../basics/json.ts";
import { serverOf } from "../basics/matrix-ids.ts";
import {
  type Arrival,
  type Attempt,
  type Bound,
  type Channel,
  type OutgoingFile,
  type OutgoingMessage,
  type Sender,
  SendFailure,
} from "../outbox/sender.ts";
import { AttemptSearch, marksOf } from "./attempt-search.ts";
import type { Encryption } from "./crypto/encryption.ts";
import { asSendFailure } from "./failures.ts";
import { api } from "./homeserver.ts";
import { HomeserverError, hasErrcode, hasStatus } from "./homeserver-error.ts";
import { Media } from "./media.ts";
import { checkRightToPost } from "./power.ts";
import type { Restarts } from "./restarts.ts";
import type { Rooms } from "./rooms.ts";
import type { Session } from "./session.ts";

export class MatrixSender implements Sender {
  readonly #session: Session;
  readonly #rooms: Rooms;
  readonly #encryption: Encryption;
  readonly #restarts: Restarts;
  readonly #media: Media;
  readonly #roomTags = new Map<string, string>();
  readonly #searches = new Map<string, AttemptSearch>();

  constructor(session: Session, rooms: Rooms, encryption: Encryption, restarts: Restarts) {
    this.#restarts = restarts;
    this.#encryption = encryption;
    this.#session = session;
    this.#rooms = rooms;
    this.#media = new Media(session);
  }

  /** Some homeservers scope transaction ids by device alone, so the room is part of the id. */
  #transactionId(id: string, roomId: string): string {
    let tag = this.#roomTags.get(roomId);
    if (!tag) {
      tag = hashOf(roomId).slice(0, 12);
      this.#roomTags.set(roomId, tag);
    }
    return `${id}.${tag}`;
  }

  #searchOf({ roomId, userId }: Channel): AttemptSearch {
    const key = `${roomId} ${userId}`;
    const search = this.#searches.get(key) ?? new AttemptSearch(this.#session, this.#restarts, roomId, userId);
    this.#searches.set(key, search);
    return search;
  }

  async channelTo(room: string, notBefore: number): Promise<Channel> {
    try {
      const { userId, deviceId } = await this.#session.identity();
      await this.#restarts.keepTrack();
      const { roomId, encryption } = await this.#rooms.state(room, notBefore);
      return { roomId, userId, deviceId, encrypted: encryption !== undefined, run: this.#restarts.run };
    } catch (error) {
      this.#restarts.distrust();
      throw asSendFailure(error);
    }
  }

  /** The type and body of the event as it leaves. `discard` is for one that certainly didn't arrive. */
  async #eventOf(
    { roomId, deviceId, encrypted }: Channel,
    { id, content, type: given, acceptedAt, earlierIds = [] }: OutgoingMessage,
  ): Promise<{ type: string; body: string | object; discard?: () => Promise<void> }> {
    const type = given ?? "m.room.message";
    if (!encrypted) return { type, body: content };
    const transactionId = this.#transactionId(id, roomId);
    const key = `${deviceId} ${transactionId} ${hashOf(content)}`;
    const sealed = await this.#encryption.seal(roomId, key, { type, content }, acceptedAt).catch((error: unknown) => {
      // A request for keys that fails says nothing against the message, which has not left.
      const failure = asSendFailure(error);
      if (failure instanceof SendFailure) failure.mayHaveArrived = false;
      throw failure;
    });
    const earlier = earlierIds.map((each) => this.#transactionId(each, roomId));
    const body = { ...sealed, ...marksOf(transactionId, earlier) };
    return { type: "m.room.encrypted", body, discard: () => this.#encryption.discard(key) };
  }

  async send(channel: Channel, message: OutgoingMessage): Promise<string> {
    const { roomId } = channel;
    const startedAt = monotonicNow();
    const event = await this.#eventOf(channel, message).catch((error: unknown) => {
      this.#distrust();
      throw error;
    });
    try {
      const path = api`/rooms/${roomId}/send/${event.type}/${this.#transactionId(message.id, roomId)}`;
      const eventId = textAt(await this.#session.request("PUT", path, { body: event.body }, channel), "event_id");
      if (!eventId) throw new HomeserverError("The homeserver's answer names no event.");
      this.#searchOf(channel).noteAnswer(message.id, eventId);
      return eventId;
    } catch (error) {
      // The reaction is there already, under an event id that the homeserver doesn't tell.
      if (hasErrcode(error, "M_DUPLICATE_ANNOTATION")) return "";
      this.#distrust();
      const failure = asSendFailure(error, { sending: true });
      if (!(failure instanceof SendFailure)) throw failure;
      if (failure.mayHaveArrived)
        this.#searchOf(channel).noteNoAnswer(message.id, monotonicNow() - startedAt, channel.run);
      else await event.discard?.().catch(() => {});
      if (hasStatus(error, 403)) {
        if (failure.kind === "room_closed" && (await this.#mayPost(channel, event.type)))
          throw new SendFailure("forbidden", failure.message);
        await this.#rooms.distrustMembership(roomId).catch(() => {});
      }
      throw failure;
    }
  }

  #distrust(): void {
    this.#rooms.reader.distrust();
    this.#restarts.distrust();
  }

  /** Whether the room's own rules let the account send this type of event. False if that can't be learned. */
  async #mayPost({ roomId }: Channel, type: string): Promise<boolean> {
    try {
      await checkRightToPost({ rooms: this.#rooms, session: this.#session }, roomId, type);
      return await this.#rooms.isJoined(roomId);
    } catch {
      return false;
    }
  }

  async takesProbe(room: string): Promise<boolean> {
    try {
      const path = api`/rooms/${await this.#rooms.idOf(room)}/send/causeway.probe/${randomUUID()}`;
      return !!(await this.#session.request("PUT", path, { body: {} }));
    } catch {
      return false;
    }
  }

  async find(channel: Channel, attempt: Attempt): Promise<string | undefined> {
    try {
      return await this.#searchOf(channel).find(attempt, this.#transactionId(attempt.id, channel.roomId));
    } catch (error) {
      // A room that the account can no longer read, such as one left after an upgrade, would hold up its lane for good.
      if (hasErrcode(error, "M_FORBIDDEN")) return undefined;
      throw asSendFailure(error);
    }
  }

  async arrivals(channel: Channel, bound: Bound): Promise<(id: string) => Arrival | undefined> {
    const arrivalOf = await this.#searchOf(channel)
      .arrivals(bound)
      .catch((error: unknown) => {
        // This look is a precaution, so a room whose history is refused still gets its messages. An outage is waited for.
        const isRefused = error instanceof HomeserverError && error.status >= 400 && error.status <= 500;
        if (!isRefused || [401, 429].includes(error.status)) throw asSendFailure(error);
      });
    return (id) => arrivalOf?.(id, this.#transactionId(id, channel.roomId));
  }

  upload(channel: Channel, file: OutgoingFile): Promise<JsonObject> {
    return this.#media.upload(channel, file);
  }

  /** With `orUnknown`, an event that the homeserver no longer shows the account counts as redacted too. */
  async isRedacted({ roomId }: Pick<Channel, "roomId">, eventId: string, { orUnknown = false } = {}): Promise<boolean> {
    try {
      const event = await this.#session.request("GET", api`/rooms/${roomId}/event/${eventId}`);
      return at(event, "unsigned", "redacted_because") !== undefined || Object.keys(event.content ?? {}).length === 0;
    } catch (error) {
      // If the event is really gone, the homeserver refuses the relation, and the message starts anew then.
      if (hasStatus(error, 403, 404)) return orUnknown && hasErrcode(error, "M_NOT_FOUND");
      throw asSendFailure(error);
    }
  }

  async isAnswering({ toSends = false } = {}): Promise<boolean> {
    try {
      if (!toSends) return !!(await this.#session.request("GET", api`/joined_rooms`));
      // No such room exists, so the homeserver can only refuse, and that shows that it was reached.
      const nowhere = `!causeway-probe:${serverOf((await this.#session.identity()).userId)}`;
      return !!(await this.#session.request("PUT", api`/rooms/${nowhere}/send/m.room.message/probe`, { body: {} }));
    } catch (error) {
      return toSends && error instanceof HomeserverError && !!error.errcode && [400, 403, 404].includes(error.status);
    }
  }
}
