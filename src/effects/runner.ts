import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Json } from "../basics/json.ts";
import { serverOf } from "../basics/matrix-ids.ts";
import { messageOf } from "../basics/refusal.ts";
import type { Cause } from "../causes/cause.ts";
import type { Account } from "../matrix/account.ts";
import type { Incoming } from "../matrix/batch.ts";
import type { Needs } from "../matrix/filter.ts";
import { api } from "../matrix/homeserver.ts";
import type { Listener } from "../matrix/sync.ts";
import { backoffMs } from "../outbox/backoff.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { isEdit } from "../protocol/relations.ts";
import { MessageBuilder, type MessageContent } from "../render/message.ts";
import { Inbox } from "../store/inbox.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import type { Effect, EffectContext, KeyValueStore, On, Reply } from "./api.ts";
import type { Forwarder } from "./forward/forwarder.ts";
import { type InboxItem, itemsOf, replyRelation, roomOf, shownEventId } from "./inbox-items.ts";
import { isInRooms, PlacedInbox } from "./placed-inbox.ts";
import { type Means, type OnTimeline, type Subscription, subscribe } from "./subscriptions.ts";
import { isTemporaryFailure } from "./temporary-failure.ts";

export interface Host {
  account: Account;
  store: Storage;
  pipeline: Pipeline;
  forwarder: Forwarder;
  onTrouble(effect: string, reason: string): void;
}

export type ConfiguredEffect = Effect & {
  options?: Record<string, unknown>;
  /** Takes the place of `setup`, for a built-in effect that needs more than the API gives. */
  setupWithHost?: (on: On, host: Host, onTimeline: OnTimeline) => void;
  /** Its handlers get a bundle as one event, and not cause by cause. */
  takesBundlesWhole?: boolean;
  /** What it posts passes the account's backlog as a note about an alert does, and so never delays a ring. */
  passesBacklog?: boolean;
};

const DEFAULT_TIMEOUT_MS = 60_000;
/** How long a running handler gets to finish when Causeway stops. */
const GRACE_MS = 2000;

function contentOf(reply: Reply): MessageContent {
  return typeof reply === "string" ? { body: reply } : reply instanceof MessageBuilder ? reply.build() : reply;
}

/** A handler that forgets to await a failing call must not end the process. One that awaits it still gets the error. */
function safeToIgnore<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

function keyValueStore(store: Storage, namespace: string): KeyValueStore {
  return {
    get: (key) => store.entries(namespace).get(key),
    list: () => store.entries(namespace).list(),
    set: (key, value) => safeToIgnore(store.write((transaction) => transaction.entries(namespace).set(key, value))),
    delete: (key) => safeToIgnore(store.write((transaction) => transaction.entries(namespace).delete(key))),
  };
}

/** Runs one effect from an inbox of its own, so that a slow one holds up neither sync nor any other. */
export class EffectRunner implements Listener {
  readonly name: string;
  readonly needs: Needs;
  readonly #effect: ConfiguredEffect;
  readonly #host: Host;
  readonly #subscriptions: Subscription[];
  #wake = (): void => {};

  constructor(effect: ConfiguredEffect, host: Host) {
    this.name = effect.name;
    this.#effect = effect;
    this.#host = host;
    const { setupWithHost } = effect;
    const context: EffectContext = {
      store: keyValueStore(host.store, `effect:${effect.name}`),
      options: effect.options ?? {},
      send: (room, message, key) =>
        safeToIgnore(this.#post(room, { kind: "content", content: contentOf(message) }, key && `key ${key}`)),
    };
    const { subscriptions, needs } = subscribe(
      effect,
      context,
      setupWithHost && ((on, onTimeline) => setupWithHost(on, host, onTimeline)),
    );
    this.#subscriptions = subscriptions;
    this.needs = needs;
  }

  take({ sql }: Transaction, batch: Incoming[], userId: string): Promise<void> {
    const items = this.#effect.takesBundlesWhole ? batch : batch.flatMap(itemsOf);
    const wanted = items.filter((item) => this.#subscriptions.some(({ match }) => match(item, userId)));
    const takenAt = Date.now();
    return new Inbox(sql).add(
      this.name,
      wanted.map((item): InboxItem => ({ ...item, takenAt })),
    );
  }

  wake(): void {
    this.#wake();
  }

  async runUntil(stop: AbortSignal): Promise<void> {
    const { store, onTrouble } = this.#host;
    const cutOff = new AbortController();
    stop.addEventListener("abort", () => {
      this.#wake();
      setTimeout(() => cutOff.abort(), GRACE_MS).unref();
    });
    // Which handlers have finished with the first item, so that a retry doesn't run them again.
    const finished = new Set<Subscription>();
    const inbox = new PlacedInbox(this.#host, this.name, async (item) => {
      if (await this.#isIn(item, this.#effect.rooms))
        for (const { rooms } of this.#subscriptions) await this.#isIn(item, rooms);
    });
    for (let failures = 0; !stop.aborted; ) {
      const woken = new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
      try {
        const next = await inbox.first();
        if (next) {
          await this.#handle(next.item, finished, cutOff.signal);
          await store.write(({ sql }) => new Inbox(sql).remove(next.seq));
          finished.clear();
        } else await inbox.rest(woken);
        failures = 0;
      } catch (error) {
        if (++failures === 1 && !stop.aborted) onTrouble(this.name, messageOf(error));
        const wait = (error as { retryAfterMs?: number }).retryAfterMs ?? backoffMs(failures);
        await sleep(wait, undefined, { signal: stop }).catch(() => {});
      }
    }
  }

  async #post(room: string, cause: Cause, key: string | undefined): Promise<void> {
    const { passesBacklog } = this.#effect;
    const source = { name: `effect:${this.name}`, rooms: [room], urgent_first: passesBacklog };
    const causes = [passesBacklog ? { ...cause, alertIds: [] } : cause];
    await this.#host.pipeline.accept(source, [{ causes }], { key, deriveIds: key !== undefined });
  }

  #isIn(item: Incoming, rooms: string[] | undefined): Promise<boolean> {
    return isInRooms(this.#host.account.rooms, item, rooms);
  }

  async #handle(item: InboxItem, finished: Set<Subscription>, cutOff: AbortSignal): Promise<void> {
    const { userId } = await this.#host.account.session.identity();
    if (!(await this.#isIn(item, this.#effect.rooms))) return;
    for (const [index, subscription] of this.#subscriptions.entries()) {
      const call = !finished.has(subscription) && subscription.match(item, userId);
      if (call && (await this.#isIn(item, subscription.rooms)))
        await this.#call((signal) => call(this.#means(item, index, userId, signal)), cutOff);
      finished.add(subscription);
    }
  }

  /** Undefined if the homeserver won't show the event. Its relation can be read even if it is encrypted. */
  async #contentOfEvent(roomId: string, eventId: string): Promise<Json | undefined> {
    try {
      return (await this.#host.account.session.request("GET", api`/rooms/${roomId}/event/${eventId}`)).content;
    } catch (error) {
      if (isTemporaryFailure(error)) throw error;
      return undefined;
    }
  }

  #means(item: InboxItem, handlerIndex: number, userId: string, signal: AbortSignal): Means {
    const roomId = roomOf(item);
    const event = "event" in item ? item.event : undefined;
    const cause = item.part === undefined ? event?.event_id : `${event?.event_id}/${item.part}`;
    let replies = 0;
    let lookup: Promise<Json | undefined> | undefined;
    return {
      userId,
      signal,
      reply: (reply, { thread = false, origin } = {}) => {
        const [words, key] = [contentOf(reply), `${cause} ${handlerIndex} ${replies++}`];
        const post = (original?: Json): Promise<void> => {
          const content = { ...(event && replyRelation(event, thread, thread ? original : undefined)), ...words };
          return this.#post(roomId, { kind: "content", content, origin }, key);
        };
        if (thread && event && isEdit(event.content)) lookup ??= this.#contentOfEvent(roomId, shownEventId(event));
        // Later replies wait for it too, to stay in order.
        return safeToIgnore(lookup ? lookup.then(post) : post());
      },
      react: (key) => {
        const eventId = event ? shownEventId(event) : "";
        return safeToIgnore(this.#post(roomId, { kind: "reaction", eventId, key }, `${eventId} reaction ${key}`));
      },
      join: () =>
        safeToIgnore(
          this.#host.account.rooms
            .join(roomId, item.kind === "invite" ? serverOf(item.sender) : undefined)
            .then(() => {}),
        ),
    };
  }

  /** A handler's own failure is reported and passed over. Passing trouble is thrown, and keeps the item in the inbox. */
  async #call(handler: (signal: AbortSignal) => unknown, cutOff: AbortSignal): Promise<void> {
    cutOff.throwIfAborted();
    const timeoutMs = this.#effect.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    const attempt = new AbortController();
    const abort = (): void => attempt.abort(new Error(`A handler did not finish within ${timeoutMs / 1000} s.`));
    const timer = setTimeout(abort, timeoutMs);
    cutOff.addEventListener("abort", abort);
    try {
      await Promise.race([
        handler(attempt.signal),
        once(attempt.signal, "abort").then(() => attempt.signal.throwIfAborted()),
      ]);
    } catch (error) {
      if (cutOff.aborted || isTemporaryFailure(error)) throw error;
      this.#host.onTrouble(this.name, messageOf(error));
    } finally {
      clearTimeout(timer);
      cutOff.removeEventListener("abort", abort);
    }
  }
}
