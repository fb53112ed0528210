import type { StoredMessage } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import type { Traffic } from "./traffic.ts";

const POLL_MS = 200;

/** Lets a request wait until its messages are in their rooms. */
export class Waiters {
  readonly #store: Storage;
  readonly #listeners = new Map<string, Set<(room: string, id: string, eventId: string) => void>>();
  readonly #giveUps = new Set<() => void>();

  constructor(store: Storage, traffic: Traffic) {
    this.#store = store;
    traffic.on("posted", ({ id, room }, eventId) => {
      for (const listener of this.#listeners.get(id) ?? []) listener(room, id, eventId);
    });
  }

  /** Event ids by cause and then by room, or undefined if they aren't all posted in time. `rooms` may be empty. */
  eventIds(ids: string[], rooms: string[][], timeoutMs: number): Promise<string[] | undefined> {
    return new Promise((resolve) => {
      const posted = new Map<string, string>();
      const places = rooms.flatMap((ofCause, index) => ofCause.map((room) => `${ids[index]} ${room}`));
      const finish = (eventIds?: string[]): void => {
        clearInterval(poll);
        clearTimeout(timeout);
        this.#giveUps.delete(finish);
        for (const id of ids) {
          this.#listeners.get(id)?.delete(onPosted);
          if (this.#listeners.get(id)?.size === 0) this.#listeners.delete(id);
        }
        resolve(eventIds);
      };
      const onPosted = (room: string, id: string, eventId: string): void => {
        posted.set(`${id} ${room}`, eventId);
        // Where a room has two names, the event may come under the other. The poll then finds it.
        if (posted.size === places.length && places.every((place) => posted.has(place)))
          finish(places.flatMap((place) => posted.get(place) ?? []));
      };
      // Another replica may be the one that posts, and a repeated request may be posted already.
      const poll = setInterval(async () => {
        // Messages go out in order, so the whole batch is read only once its last message is settled.
        const messages = (await this.#settled(ids.slice(-1))) && (await this.#settled(ids));
        if (!messages) return;
        const isWhole = messages.every(({ state }) => state === "posted" || state === "replaced");
        finish(isWhole ? messages.flatMap(({ event_id }) => event_id ?? []) : undefined);
      }, POLL_MS);
      const timeout = setTimeout(finish, timeoutMs);
      this.#giveUps.add(finish);
      for (const id of ids) this.#listeners.set(id, (this.#listeners.get(id) ?? new Set()).add(onPosted));
    });
  }

  /** Undefined while any of them is on its way. Nobody waits for a hold to end. */
  async #settled(ids: string[]): Promise<StoredMessage[] | undefined> {
    const messages = await this.#store.messages.byIds(ids).catch(() => undefined);
    if (messages?.some(({ held_by }) => held_by !== null && held_by !== "turn")) return messages;
    return messages?.some(({ state }) => state === "waiting" || state === "held") ? undefined : messages;
  }

  giveUp(): void {
    for (const giveUp of this.#giveUps) giveUp();
  }
}
