import { createHash } from "node:crypto";
import { type OutgoingMessage, type Route, type Sender, SendFailure } from "../outbox/sender.ts";
import { textAt } from "../protocol/json.ts";
import { HOUR_MS } from "../protocol/time.ts";
import { ORIGIN_KEY } from "../protocol/types.ts";
import { timeline } from "./events.ts";
import { planFor } from "./failures.ts";
import { api, HomeserverError } from "./homeserver.ts";
import type { Rooms } from "./rooms.ts";
import type { Session } from "./session.ts";

/** How far the homeserver's clock may be behind ours without a search of the room stopping too early. */
const CLOCK_SKEW_MS = 2 * HOUR_MS;

export class MatrixSender implements Sender {
  readonly #session: Session;
  readonly #rooms: Rooms;
  readonly #roomTags = new Map<string, string>();

  constructor(session: Session, rooms: Rooms) {
    this.#session = session;
    this.#rooms = rooms;
  }

  /** Some homeservers scope transaction ids by device alone, so the room is part of the id. */
  #transactionId(id: string, roomId: string): string {
    let tag = this.#roomTags.get(roomId);
    if (!tag) {
      tag = createHash("sha256").update(roomId).digest("hex").slice(0, 12);
      this.#roomTags.set(roomId, tag);
    }
    return `${id}.${tag}`;
  }

  async route(room: string, notBefore: number): Promise<Route> {
    try {
      const { userId, deviceId } = await this.#session.identity();
      const { roomId, encryption } = await this.#rooms.state(room, notBefore);
      return { roomId, userId, deviceId, encrypted: encryption !== undefined };
    } catch (error) {
      throw planFor(error);
    }
  }

  async send(route: Route, message: OutgoingMessage): Promise<string> {
    const { roomId } = route;
    try {
      if (route.encrypted) throw new SendFailure("room_closed", "The room is encrypted, and Causeway can't encrypt.");
      const path = api`/rooms/${roomId}/send/m.room.message/${this.#transactionId(message.id, roomId)}`;
      const eventId = textAt(await this.#session.request("PUT", path, { body: message.content }, route), "event_id");
      if (!eventId) throw new HomeserverError("The homeserver's answer names no event.");
      return eventId;
    } catch (error) {
      this.#rooms.distrustState();
      if (error instanceof HomeserverError && error.status === 403)
        await this.#rooms.distrustMembership(roomId).catch(() => {});
      throw planFor(error, { sending: true });
    }
  }

  async find({ roomId, userId }: Route, id: string, attemptedAt: number): Promise<string | undefined> {
    const filter = { senders: [userId], types: ["m.room.message", "m.room.encrypted"] };
    try {
      for await (const events of timeline(this.#session, roomId, { dir: "b", filter })) {
        const found = events.find(
          ({ sender, content }) => sender === userId && textAt(content, ORIGIN_KEY, "id") === id,
        );
        if (found) return found.event_id;
        if ((events.at(-1)?.origin_server_ts ?? Infinity) < attemptedAt - CLOCK_SKEW_MS) break;
      }
      return undefined;
    } catch (error) {
      // A room that the account can no longer read, such as one left after an upgrade, would hold up its lane for good.
      if (error instanceof HomeserverError && error.errcode === "M_FORBIDDEN") return undefined;
      throw planFor(error);
    }
  }

  isAnswering(): Promise<boolean> {
    return this.#session.request("GET", api`/joined_rooms`).then(
      () => true,
      () => false,
    );
  }
}
