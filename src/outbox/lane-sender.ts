import { monotonicNow } from "../basics/clock.ts";
import type { Lane } from "../store/lanes.ts";
import type { ClaimedMessage } from "../store/message-writer.ts";
import { findAttempt, isRepeatable, sendAttempt } from "./attempts.ts";
import { ComposingSender, type LaneParts, type Outcome } from "./composing-sender.ts";
import type { Channel } from "./sender.ts";

/** Claims are read again after this long, so that a message dropped from the queue is not sent much later. */
const CLAIM_LIFE_MS = 1000;
const MAX_CLAIM = 128;

/** Carries one lane's messages to the room, in order, each at most once. */
export class LaneSender {
  readonly #lane: Lane;
  readonly #parts: LaneParts;
  readonly #composing: ComposingSender;
  #claimed: ClaimedMessage[] = [];
  /** Claimed once and never sent, though the disk says that they may have been. */
  readonly #untried = new Set<number>();
  #claimedAt = -Infinity;
  #claimingAhead: Promise<unknown> | undefined;
  #claimSize = 1;
  /** Whether the store may hold more than is claimed. */
  #more = true;
  #wakes = 0;

  constructor(lane: Lane, parts: LaneParts) {
    this.#lane = lane;
    this.#parts = parts;
    this.#composing = new ComposingSender(lane, parts);
  }

  get hasWork(): boolean {
    return this.#more || this.hasClaims;
  }

  get hasClaims(): boolean {
    return this.#claimed.length > 0;
  }

  wake(): void {
    this.#more = true;
    this.#wakes += 1;
  }

  /**
   * The head of the lane. The attempt is on disk before any send, for several at once while sending is fast.
   * With `lastChannel`, a first claim doesn't wait for the homeserver; `deliver` mends a channel that has changed.
   */
  async next(lastChannel?: string, leastClaim = 1): Promise<ClaimedMessage | undefined> {
    if (this.#claimingAhead) await this.#claimingAhead;
    return this.#claim(lastChannel, leastClaim);
  }

  /** For a lane whose turn is near, so that its claim shares another's commit. The turn meets any failure again. */
  claimAhead(lastChannel: string | undefined, leastClaim: number): void {
    this.#claimingAhead ??= this.#claim(lastChannel, leastClaim, { isAhead: true })
      .catch(() => {})
      .finally(() => {
        this.#claimingAhead = undefined;
      });
  }

  async #claim(
    lastChannel: string | undefined,
    leastClaim: number,
    { isAhead = false } = {},
  ): Promise<ClaimedMessage | undefined> {
    const isFresh = monotonicNow() - this.#claimedAt < CLAIM_LIFE_MS;
    if (isFresh && this.#claimed.length > 0) return this.#claimed[0];
    for (const { seq, mayHaveArrived } of this.#claimed) if (!mayHaveArrived) this.#untried.add(seq);
    this.#claimSize = Math.min(MAX_CLAIM, isFresh ? this.#claimSize * 2 : Math.ceil(this.#claimSize / 2));
    const guess = this.#claimedAt === -Infinity ? lastChannel : undefined;
    const { room } = this.#lane;
    const { history, sender, results } = this.#parts;
    await history.catchUp(room);
    const channel = history.noteFor(room, guess ? (JSON.parse(guess) as Channel) : await sender.channelTo(room, 0));
    const [wakes, limit] = [this.#wakes, Math.max(leastClaim, this.#claimSize)];
    const { messages, more } = await results.write(({ messages }) =>
      messages.claim(this.#lane, { channel, limit, now: Date.now(), isEarly: isAhead || guess !== undefined }),
    );
    for (const message of messages) if (this.#untried.delete(message.seq)) message.mayHaveArrived = false;
    this.#claimed = messages;
    this.#claimedAt = monotonicNow();
    this.#more = more || wakes !== this.#wakes;
    return messages[0];
  }

  /** Undefined if nothing was sent, as the lane has changed. */
  async deliver(message: ClaimedMessage): Promise<Outcome | undefined> {
    if (message.options !== null) return this.#after(await this.#composing.deliver(message));
    return this.#after({ members: [message], eventId: await this.#sendAsItStands(message) });
  }

  /** Undefined if the message gets another chance, in a simpler event. */
  async giveUp(message: ClaimedMessage): Promise<Outcome | undefined> {
    return this.#after(message.options === null ? { members: [message] } : await this.#composing.giveUp(message));
  }

  #after(outcome: Outcome | undefined): Outcome | undefined {
    this.#claimed.shift();
    if (!outcome) this.wake();
    return outcome;
  }

  async #sendAsItStands(message: ClaimedMessage): Promise<string> {
    const { history, sender, results } = this.#parts;
    const earlier = await findAttempt(sender, message);
    if (earlier) return earlier;
    // Looking can take a while, so the room's state is judged after it.
    const channel = await sender.channelTo(this.#lane.room, message.received_at);
    if (!isRepeatable(message, channel)) {
      const [key, now] = [history.noteFor(this.#lane.room, channel), Date.now()];
      await results.write(({ messages }) => messages.markAttempt([message.seq], key, now));
      Object.assign(message, { channel: key, attempted_at: now, mayHaveArrived: false });
      return this.#sendAsItStands(message);
    }
    const { id, content, received_at } = message;
    return sendAttempt(sender, message, channel, { id, content, acceptedAt: received_at });
  }
}
