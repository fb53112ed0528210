import { setImmediate as nextTurn } from "node:timers/promises";
import type { Lane } from "../store/lanes.ts";
import type { WaitingMessage } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { channelKey } from "./attempts.ts";
import { sendOptionsOf } from "./delivery.ts";
import { digestAt, digestsOf, noteDigestPart } from "./digests.ts";
import { firstEventAbout } from "./first-events.ts";
import { noteFollowUp, noteInDigest } from "./note-follow-up.ts";
import type { Arrival, Channel, Sender } from "./sender.ts";
import type { Traffic } from "./traffic.ts";

interface HistoryParts {
  store: Storage;
  sender: Sender;
  traffic: Traffic;
  historyMs: number;
}

type Arrived = Omit<WaitingMessage, "content"> & Arrival & { lane: Lane };

type ArrivalOf = (id: string) => Arrival | undefined;

const PAGE = 32;
const PAGE_OF_MOVABLES = 1000;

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
    for (const lane of lanes) since = Math.min(since, (await store.messages.waitingSince(lane)) ?? Infinity);
    if (since === Infinity) return;

    const channel = await sender.channelTo(room, 0);
    const arrivalOf = await sender.arrivals(channel, { attemptedAt: since, after });
    const arrived: Arrived[] = [];
    for (const lane of lanes) for (const message of await this.#arrivedIn(lane, arrivalOf)) arrived.push(message);
    if (arrived.length === 0) return;
    // In one write, since the next start would look back only as far as the last of these.
    await store.write((transaction) => this.#settle(transaction, channel, arrived, arrivalOf));
    for (const { lane, id, eventId, received_at } of arrived)
      traffic.emit("posted", { ...lane, id }, eventId, received_at);
  }

  /** Those of a lane's messages that have arrived are at its head, or are of the kind that can leave its order. */
  async #arrivedIn(lane: Lane, arrivalOf: ArrivalOf): Promise<Arrived[]> {
    const { messages } = this.#parts.store;
    const arrived = new Map<number, Arrived>();
    const look = (message: Omit<WaitingMessage, "content">): boolean => {
      const arrival = arrivalOf(message.id);
      if (arrival) arrived.set(message.seq, { ...message, ...arrival, lane });
      return !!arrival;
    };
    for (let [seq, goesOn] = [0, true]; goesOn; seq += 1) {
      goesOn = false;
      for (const { content: _content, ...message } of await messages.waitingFrom(lane, seq, PAGE)) {
        // What is only for a card never shows in the room, so it doesn't tell how far the lane has got.
        if (look(message) || sendOptionsOf(message).card?.isOnly) goesOn = true;
        seq = message.seq;
      }
    }
    for (let seq = 0; ; await nextTurn()) {
      const page = await messages.movableFrom(lane, seq, PAGE_OF_MOVABLES);
      seq = (page.at(-1)?.seq ?? 0) + 1;
      for (const message of page) look(message);
      if (page.length < PAGE_OF_MOVABLES) break;
    }
    const inOrder = [...arrived.values()].sort((one, other) => one.seq - other.seq);
    // An event that the database knows of is left to the search for its attempt, which also clears it away.
    return inOrder.some(({ sent_as }) => sent_as === null) ? inOrder : [];
  }

  async #settle(transaction: Transaction, channel: Channel, arrived: Arrived[], arrivalOf: ArrivalOf): Promise<void> {
    const { roomId, userId } = channel;
    const seqs = arrived.map(({ seq }) => seq);
    await transaction.messages.markAttempt(seqs, channelKey(channel), Date.now());
    await transaction.messages.settle(arrived.map(({ seq, eventId }) => ({ seq, eventId, state: "posted" })));
    const parts = { historyMs: this.#parts.historyMs, hasArrived: (id: string) => !!arrivalOf(id) };
    for (const message of arrived) {
      const { lane, eventId, relatesTo } = message;
      const { followUp, digest: entry } = sendOptionsOf(message);
      const digest = entry && digestAt(await digestsOf(transaction, lane), message.seq, entry);
      if (digest) {
        const part = {
          firstSeq: digest.firstSeq,
          hasSummary: !digest.isSummedUp,
          isLast: message.seq === digest.lastSeq,
        };
        await noteDigestPart(transaction, lane, part);
      }
      if (entry && !relatesTo) {
        await noteInDigest(transaction, lane, message, channel, parts);
        continue;
      }
      if (!followUp) continue;
      const known = await firstEventAbout(transaction, lane, followUp.about, channel);
      // The thread of a note may be that of a bundle, unless its first event is known.
      const holds = followUp.isNote && "bundle";
      const unknown = relatesTo
        ? ({ eventId: relatesTo, latestId: relatesTo, roomId, userId, holds } as const)
        : undefined;
      const first = known?.eventId === relatesTo ? known : unknown;
      await noteFollowUp(transaction, lane, message, { eventId, first, channel }, parts);
    }
  }
}
