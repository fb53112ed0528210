import type { Lane } from "../store/lanes.ts";
import type { WaitingMessage } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { channelKey } from "./attempts.ts";
import { sendOptionsOf } from "./delivery.ts";
import { noteFirstEvent } from "./first-events.ts";
import type { Arrival, Channel, Sender } from "./sender.ts";
import type { Traffic } from "./traffic.ts";

interface HistoryParts {
  store: Storage;
  sender: Sender;
  traffic: Traffic;
  historyMs: number;
}

type Arrived = Omit<WaitingMessage, "content"> & Arrival & { lane: Lane };

const PAGE = 32;

/**
 * Knows how far each room has got. A database that was restored from a backup is behind its rooms, and nothing tells
 * that from a restart. So what waited at the start is looked for in its room, before anything more is posted there.
 */
export class RoomHistory {
  readonly #parts: HistoryParts;
  /** Undefined if the lanes couldn't be read at the start. */
  readonly #waitingAtStart: Promise<Lane[] | undefined>;
  readonly #catchUps = new Map<string, Promise<void>>();
  readonly #lastEvents = new Map<string, string>();

  constructor(parts: HistoryParts) {
    this.#parts = parts;
    this.#waitingAtStart = this.#waitingLanes().catch(() => undefined);
  }

  /** Must have succeeded before the room's first claim. */
  catchUp(room: string): Promise<void> {
    const catchUp =
      this.#catchUps.get(room) ??
      this.#catchUp(room).catch((error: unknown) => {
        this.#catchUps.delete(room);
        throw error;
      });
    this.#catchUps.set(room, catchUp);
    return catchUp;
  }

  posted(room: string, eventId: string | undefined): void {
    if (eventId) this.#lastEvents.set(room, eventId);
  }

  /** What is stored with an attempt: its channel, and an event that bounds a search for it whatever the clock says. */
  noteFor(room: string, channel: Channel): string {
    return channelKey(channel, this.#lastEvents.get(room));
  }

  async #waitingLanes(): Promise<Lane[]> {
    const counts = await this.#parts.store.messages.laneCounts();
    return counts.filter(({ name }) => name === "waiting").map(({ source, room }) => ({ source, room }));
  }

  async #catchUp(room: string): Promise<void> {
    const { store, sender, traffic } = this.#parts;
    if (!sender.arrivals) return;
    const after = await store.messages.lastEventBefore(room, Number.MAX_SAFE_INTEGER);
    this.posted(room, after);
    const lanes = ((await this.#waitingAtStart) ?? (await this.#waitingLanes())).filter((lane) => lane.room === room);
    let since = Infinity;
    for (const lane of lanes)
      since = Math.min(since, (await store.messages.waitingFrom(lane, 0, 1))[0]?.received_at ?? Infinity);
    if (since === Infinity) return;

    const channel = await sender.channelTo(room, 0);
    const arrivalOf = await sender.arrivals(channel, { attemptedAt: since, after });
    const arrived: Arrived[] = [];
    for (const lane of lanes) for (const message of await this.#arrivedIn(lane, arrivalOf)) arrived.push(message);
    if (arrived.length === 0) return;
    // In one write, since the next start would look back only as far as the last of these.
    await store.write((transaction) => this.#settle(transaction, channel, arrived));
    for (const { lane, id, eventId, received_at } of arrived)
      traffic.emit("posted", { ...lane, id }, eventId, received_at);
  }

  /** A lane is posted in order, so those of its messages that have arrived are at its head. */
  async #arrivedIn(lane: Lane, arrivalOf: (id: string) => Arrival | undefined): Promise<Arrived[]> {
    const arrived: Arrived[] = [];
    for (let [seq, before] = [0, -1]; arrived.length > before; seq += 1) {
      before = arrived.length;
      for (const { content: _content, ...message } of await this.#parts.store.messages.waitingFrom(lane, seq, PAGE)) {
        const arrival = arrivalOf(message.id);
        if (arrival) arrived.push({ ...message, ...arrival, lane });
        seq = message.seq;
      }
    }
    // An event that the database knows of is left to the search for its attempt, which also clears it away.
    return arrived.some(({ sent_as }) => sent_as === null) ? arrived : [];
  }

  async #settle(transaction: Transaction, channel: Channel, arrived: Arrived[]): Promise<void> {
    const { roomId, userId } = channel;
    const seqs = arrived.map(({ seq }) => seq);
    await transaction.messages.markAttempt(seqs, channelKey(channel), Date.now());
    await transaction.messages.settle(arrived.map(({ seq, eventId }) => ({ seq, eventId, state: "posted" })));
    for (const { lane, options, eventId, relatesTo = eventId } of arrived) {
      const { followUp } = sendOptionsOf({ options });
      if (!followUp) continue;
      const latestId = followUp.as === "thread" ? eventId : relatesTo;
      const first = { eventId: relatesTo, latestId, roomId, userId };
      await noteFirstEvent(transaction, lane, followUp.about, first, this.#parts.historyMs);
    }
  }
}
