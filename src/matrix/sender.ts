import { digest } from "../basics/hash.ts";
import { at, type JsonObject, textAt } from "../basics/json.ts";
import {
  type Attempt,
  type OutgoingFile,
  type OutgoingMessage,
  type Route,
  type Sender,
  SendFailure,
} from "../outbox/sender.ts";
import { serverOf } from "../protocol/matrix-ids.ts";
import { AttemptSearch, MARK_KEY, markOf } from "./attempt-search.ts";
import type { Encryption } from "./crypto/encryption.ts";
import { asSendFailure } from "./failures.ts";
import { api } from "./homeserver.ts";
import { HomeserverError } from "./homeserver-error.ts";
import { Media } from "./media.ts";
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
      tag = digest(roomId).slice(0, 12);
      this.#roomTags.set(roomId, tag);
    }
    return `${id}.${tag}`;
  }

  #searchOf({ roomId, userId }: Route): AttemptSearch {
    const key = `${roomId} ${userId}`;
    const search = this.#searches.get(key) ?? new AttemptSearch(this.#session, this.#restarts, roomId, userId);
    this.#searches.set(key, search);
    return search;
  }

  async route(room: string, notBefore: number): Promise<Route> {
    try {
      const { userId, deviceId } = await this.#session.identity();
      await this.#restarts.keepTrack();
      const { roomId, encryption } = await this.#rooms.state(room, notBefore);
      return { roomId, userId, deviceId, encrypted: encryption !== undefined };
    } catch (error) {
      this.#restarts.distrust();
      throw asSendFailure(error);
    }
  }

  async #sealed(
    { roomId, deviceId }: Route,
    transactionId: string,
    { content, type, acceptedAt }: OutgoingMessage,
  ): Promise<object> {
    const encrypted = await this.#encryption
      .seal(
        roomId,
        `${deviceId} ${transactionId} ${digest(content)}`,
        { type: type ?? "m.room.message", content },
        acceptedAt,
      )
      .catch((error: unknown) => {
        // A request for keys that fails says nothing against the message, which has not left.
        const failure = asSendFailure(error);
        if (failure instanceof SendFailure) failure.mayHaveArrived = false;
        throw failure;
      });
    return { ...encrypted, [MARK_KEY]: markOf(transactionId) };
  }

  async send(route: Route, message: OutgoingMessage): Promise<string> {
    const { roomId } = route;
    const startedAt = performance.now();
    try {
      const transactionId = this.#transactionId(message.id, roomId);
      const [type, body] = route.encrypted
        ? ["m.room.encrypted", await this.#sealed(route, transactionId, message)]
        : [message.type ?? "m.room.message", message.content];
      const eventId = textAt(
        await this.#session.request("PUT", api`/rooms/${roomId}/send/${type}/${transactionId}`, { body }, route),
        "event_id",
      );
      if (!eventId) throw new HomeserverError("The homeserver's answer names no event.");
      this.#searchOf(route).noteAnswer(message.id, eventId);
      return eventId;
    } catch (error) {
      // The reaction is there already, under an event id that the homeserver doesn't tell.
      if (error instanceof HomeserverError && error.errcode === "M_DUPLICATE_ANNOTATION") return "";
      this.#rooms.reader.distrust();
      this.#restarts.distrust();
      if (error instanceof HomeserverError && error.status === 403)
        await this.#rooms.distrustMembership(roomId).catch(() => {});
      const failure = asSendFailure(error, { sending: true });
      if (failure instanceof SendFailure && failure.mayHaveArrived)
        this.#searchOf(route).noteNoAnswer(message.id, performance.now() - startedAt);
      throw failure;
    }
  }

  async find(route: Route, attempt: Attempt): Promise<string | undefined> {
    try {
      return await this.#searchOf(route).find(attempt, this.#transactionId(attempt.id, route.roomId));
    } catch (error) {
      // A room that the account can no longer read, such as one left after an upgrade, would hold up its lane for good.
      if (error instanceof HomeserverError && error.errcode === "M_FORBIDDEN") return undefined;
      throw asSendFailure(error);
    }
  }

  upload(route: Route, file: OutgoingFile): Promise<JsonObject> {
    return this.#media.upload(route, file);
  }

  async isRedacted({ roomId }: Route, eventId: string): Promise<boolean> {
    try {
      const event = await this.#session.request("GET", api`/rooms/${roomId}/event/${eventId}`);
      return at(event, "unsigned", "redacted_because") !== undefined || Object.keys(event.content ?? {}).length === 0;
    } catch (error) {
      // If the event is really gone, the homeserver refuses the relation, and the message starts anew then.
      if (error instanceof HomeserverError && [403, 404].includes(error.status)) return false;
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
