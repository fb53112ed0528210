import { monotonicNow } from "../basics/clock.ts";
import type { ClaimedMessage } from "../store/claims.ts";
import type { Lane } from "../store/lanes.ts";
import { type Mark, PRECEDENCE, precedenceOf } from "../store/precedence.ts";
import { findAttempt, isRepeatable, sendAttempt } from "./attempts.ts";
import { ComposingSender, type LaneParts, type Outcome } from "./composing-sender.ts";
import { sendOptionsOf } from "./delivery.ts";
import { NOT_READY } from "./runs.ts";
import type { Channel } from "./sender.ts";

/** Claims are read again after this long, so that a message dropped from the queue is not sent much later. */
const CLAIM_LIFE_MS = 1000;
const MAX_CLAIM = 128;

interface LaneSenderParts extends LaneParts {
  /** Whether a ring waits in any lane, which no card's edit may delay. */
  isRingWaiting(): boolean;
  /** See `TwinLanes`. */
  handsOver(lane: Lane, results: LaneParts["results"]): Promise<boolean>;
}

/** Carries one lane's messages to the room, each at most once, and in order unless their precedence says otherwise. */
export class LaneSender {
  readonly #lane: Lane;
  readonly #parts: LaneSenderParts;
  readonly #composing: ComposingSender;
  #claimed: ClaimedMessage[] = [];
  /** Claimed once and never sent, though the disk says that they may have been. */
  readonly #untried = new Set<number>();
  #claimedWith: number = PRECEDENCE.routine;
  /** What the lane held at its last claim, and what it is said to hold since. */
  #marks = new Set<Mark>();
  /** Those that it was told of since its last claim began, which that claim may have missed. */
  readonly #newMarks = new Set<Mark>();
  #hasHeldCards = false;
  #rankedTo = 0;
  #claimedAt = -Infinity;
  #claimingAhead: Promise<unknown> | undefined;
  #claimSize = 1;
  /** Whether the store may hold more than is claimed. */
  #more = true;
  #wakes = 0;
  #wakesAtClaim = 0;

  constructor(lane: Lane, parts: LaneSenderParts) {
    this.#lane = lane;
    this.#parts = parts;
    this.#composing = new ComposingSender(lane, parts);
  }

  get hasWork(): boolean {
    return this.#more || this.hasClaims || this.#hasHeldCards;
  }

  /** All that it has left are the edits of cards, and those wait for a ring. */
  get isHeld(): boolean {
    return !this.#more && !this.hasClaims && this.#holdsCards;
  }

  get hasRing(): boolean {
    return this.#marks.has("ringing");
  }

  get mayGoAhead(): boolean {
    return precedenceOf(this.#marks, false) < PRECEDENCE.routine;
  }

  /** That of its next message. */
  get precedence(): number {
    return precedenceOf(this.#marks, this.#marks.has("alert_card") && this.#holdsCards);
  }

  get #holdsCards(): boolean {
    return this.hasRing || this.#parts.isRingWaiting();
  }

  /** Something has come that goes before what is claimed. */
  get isOvertaken(): boolean {
    const [head] = this.#claimed;
    const isCardEdit = !!head?.precedence && !!sendOptionsOf(head).editsCard;
    return !!head && (this.precedence < this.#claimedWith || (isCardEdit && this.#holdsCards));
  }

  /** Says that the lane holds such a message. The next claim finds out whether that is still so. */
  mark(mark: Mark): void {
    this.#marks.add(mark);
    this.#newMarks.add(mark);
    if (mark !== "card" && mark !== "alert_card") this.wake();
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
    if (isFresh && this.hasClaims && !this.isOvertaken) return this.#claimed[0];
    // Another message can take a composed one into its event, so what is known of that one is good for this claim only.
    const untriedEvent = this.#claimed.find(({ options, mayHaveArrived }) => options !== null && !mayHaveArrived);
    for (const { seq, options, mayHaveArrived } of this.#claimed)
      if (options === null && !mayHaveArrived) this.#untried.add(seq);
    const isFast = isFresh && !this.hasClaims;
    this.#claimSize = Math.min(MAX_CLAIM, isFast ? this.#claimSize * 2 : Math.ceil(this.#claimSize / 2));
    const guess = this.#claimedAt === -Infinity ? lastChannel : undefined;
    const { room } = this.#lane;
    const { history, sender, results } = this.#parts;
    await history.catchUp(room);
    const channel = history.noteFor(room, guess ? (JSON.parse(guess) as Channel) : await sender.channelTo(room, 0));
    const wakes = this.#wakes;
    const limit = (await this.#parts.handsOver(this.#lane, results)) ? 0 : Math.max(leastClaim, this.#claimSize);
    this.#newMarks.clear();
    const claim = { channel, limit, isEarly: isAhead || guess !== undefined, holdsCards: this.#parts.isRingWaiting() };
    const claimed = await results.write(({ messages }) =>
      messages.claim(this.#lane, { ...claim, now: Date.now(), rankedTo: this.#rankedTo }),
    );
    const { messages } = claimed;
    for (const message of messages)
      if (this.#untried.delete(message.seq) || message.seq === untriedEvent?.seq) message.mayHaveArrived = false;
    this.#claimed = messages;
    this.#claimedAt = monotonicNow();
    this.#claimedWith = claimed.precedence;
    this.#marks = new Set([...claimed.marks, ...this.#newMarks]);
    this.#hasHeldCards = claimed.hasHeldCards;
    this.#rankedTo = claimed.rankedTo;
    this.#wakesAtClaim = wakes;
    this.#more = claimed.more || wakes !== this.#wakes;
    return messages[0];
  }

  /** Undefined if nothing was sent, as the lane has changed or its next event is not ready. */
  async deliver(message: ClaimedMessage): Promise<Outcome | undefined> {
    if (message.options === null)
      return this.#after({ members: [message], eventId: await this.#sendAsItStands(message) });
    const outcome = await this.#composing.deliver(message);
    if (outcome !== NOT_READY) return this.#after(outcome);
    this.#claimed = [];
    this.#more = this.#wakes !== this.#wakesAtClaim;
    return undefined;
  }

  /** Undefined if the message gets another chance, in a simpler event. */
  async giveUp(message: ClaimedMessage): Promise<Outcome | undefined> {
    return this.#after(message.options === null ? { members: [message] } : await this.#composing.giveUp(message));
  }

  #after(outcome: Outcome | undefined): Outcome | undefined {
    this.#claimed.shift();
    // This may have been the ring that the cards were held for.
    if (!outcome || outcome.mayAddMessage || this.#hasHeldCards) this.wake();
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
