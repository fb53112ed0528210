import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { IPublishPacket } from "mqtt";
import { messageOf } from "../../../basics/refusal.ts";
import type { RawRequest } from "../../../input/request.ts";

const MOST_WAITING = { messages: 1000, bytes: 1024 * 1024 };
const MOST_IN_A_COMMIT = 100;
const RETRY_MS = { first: 250, longest: 5000 };

export interface Received {
  packet: IPublishPacket;
  /** Missing where there is nothing to store. */
  request?: RawRequest;
}

interface InboxParts {
  /** Stores one or more from the start, and gives their number. Throws if they should be brought again. */
  store(requests: RawRequest[]): Promise<number>;
  acknowledge(packets: IPublishPacket[]): void;
  /** Hears why nothing can be stored just now, and then undefined. */
  onHeldBack(reason: string | undefined): void;
  signal: AbortSignal;
}

/** One connection's messages between the socket and the disk. They are stored, and then acknowledged, in order. */
export class Inbox {
  readonly #parts: InboxParts;
  #waiting: Received[] = [];
  #bytes = 0;
  #readOn: (() => void) | undefined;
  #draining: Promise<void> | undefined;
  #isDisconnected = false;

  constructor(parts: InboxParts) {
    this.#parts = parts;
  }

  add(received: Received, readOn: () => void): void {
    this.#waiting.push(received);
    this.#bytes += received.packet.payload.length;
    this.#readOn = readOn;
    this.#readOnIfThereIsRoom();
    this.#draining ??= this.#drain();
  }

  #readOnIfThereIsRoom(): void {
    if (this.#waiting.length >= MOST_WAITING.messages || this.#bytes >= MOST_WAITING.bytes) return;
    const readOn = this.#readOn;
    this.#readOn = undefined;
    readOn?.();
  }

  /** Resolves once nothing is being stored. What the broker will send again is left to it. */
  async finish(): Promise<void> {
    this.#isDisconnected = true;
    await this.#draining;
  }

  async #drain(): Promise<void> {
    const { onHeldBack, signal } = this.#parts;
    // The rest of what the socket has just brought joins this commit.
    await nextTurn();
    for (let pause = RETRY_MS.first; !signal.aborted; ) {
      if (this.#isDisconnected) this.#waiting = this.#waiting.filter(({ packet }) => packet.qos === 0);
      if (this.#waiting.length === 0) break;
      try {
        await this.#storeSome();
        onHeldBack(undefined);
        pause = RETRY_MS.first;
      } catch (error) {
        onHeldBack(messageOf(error));
        await sleep(pause, undefined, { signal }).catch(() => {});
        pause = Math.min(RETRY_MS.longest, 2 * pause);
      }
    }
    this.#draining = undefined;
  }

  async #storeSome(): Promise<void> {
    const next = this.#waiting.slice(0, MOST_IN_A_COMMIT);
    const wanted = next.filter(({ request }) => request);
    const stored = wanted.length > 0 ? await this.#parts.store(wanted.map(({ request }) => request as RawRequest)) : 0;
    const firstLeft = wanted[stored];
    const done = this.#waiting.splice(0, firstLeft ? next.indexOf(firstLeft) : next.length);
    for (const { packet } of done) this.#bytes -= packet.payload.length;
    this.#parts.acknowledge(done.map(({ packet }) => packet));
    this.#readOnIfThereIsRoom();
  }
}
