import { DAY_MS } from "../basics/time.ts";
import type { ClaimedMessage } from "../store/claims.ts";
import type { Write } from "../store/group-commit.ts";
import type { Lane } from "../store/lanes.ts";
import type { Member } from "../store/message-reader.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { findAttempt, isRepeatable, sendAttempt } from "./attempts.ts";
import { isStillWanted, updateCard } from "./cards.ts";
import { compose } from "./compose.ts";
import { sendOptionsOf } from "./delivery.ts";
import { noteDigestPart } from "./digests.ts";
import { firstEventAbout, forgetFirstEvent } from "./first-events.ts";
import { noteFollowUp, noteInDigest } from "./note-follow-up.ts";
import type { ResultRecorder } from "./result-recorder.ts";
import type { RoomHistory } from "./room-history.ts";
import { type ComposedEvent, NOT_READY } from "./runs.ts";
import { type Channel, type OutgoingMessage, type Sender, SendFailure } from "./sender.ts";

export interface LaneParts {
  store: Storage;
  sender: Sender;
  results: ResultRecorder;
  history: RoomHistory;
  /** How long the first event about a thing is remembered. */
  historyMs: number;
}

/** The messages that a turn is done with. Without an event id, they are given up, unless they were needless. */
export interface Outcome {
  members: Member[];
  eventId?: string;
  /** Nothing had to be sent for them. */
  isNeedless?: boolean;
  /** A reaction to the event can be matched to its alerts only once the outcome is recorded. */
  tellsOfAlerts?: boolean;
  /** `also` may add a message to the lane. */
  mayAddMessage?: boolean;
  /** Further changes, for the write that records the outcome. */
  also?: Write<void>;
}

const EVENTS = "outbox:events";
/** Longer than a transaction id is good for. An event is kept as long as the history, if that is longer. */
const LEAST_EVENT_LIFE_MS = 2 * DAY_MS;
/** More than any event has room for. */
const MOST_MEMBERS = 1000;

/** Sends those of a lane's messages whose event is put together at their turn: bundles, follow-ups and files. */
export class ComposingSender {
  readonly #lane: Lane;
  readonly #parts: LaneParts;
  /** Bundles are halved while they are refused, until the message at fault stands alone or all of them have passed. */
  #halved: { mostMembers: number; lastSeq: number } | undefined;
  /** The message that was refused with its relation, and is tried without. */
  #unrelatedSeq: number | undefined;

  constructor(lane: Lane, parts: LaneParts) {
    this.#lane = lane;
    this.#parts = parts;
  }

  /** Undefined if the messages changed meanwhile, so that the lane must be read again. */
  async deliver(message: ClaimedMessage): Promise<Outcome | typeof NOT_READY | undefined> {
    const { sender, store } = this.#parts;
    const { card, editsCard } = sendOptionsOf(message);
    if (card?.isOnly) return this.#handToCard(message);
    let event = await this.#storedEvent(message);
    const earlier = await findAttempt(sender, message);
    if (earlier) return this.#posted(message, event, earlier);
    for (;;) {
      // The room's state must be read after the newest message of the event was accepted.
      const acceptedAt = Math.max(message.received_at, ...(event?.members ?? []).map(({ received_at }) => received_at));
      const channel = await sender.channelTo(this.#lane.room, acceptedAt);
      if (editsCard && !(await isStillWanted(message.id, editsCard, { store, sender, lane: this.#lane, channel })))
        return { members: [message], isNeedless: true, also: (transaction) => this.#forgetEvent(transaction, message) };
      if (event && isRepeatable(message, channel)) return this.#send(message, event, channel, acceptedAt);
      if (message.sent_as !== null) await this.#takeApart(message);
      const composed = await compose(message, {
        ...this.#parts,
        lane: this.#lane,
        channel,
        line: message.line,
        mostMembers: this.#halved && message.seq <= this.#halved.lastSeq ? this.#halved.mostMembers : MOST_MEMBERS,
        startsAnew: message.seq === this.#unrelatedSeq,
      });
      if (composed === NOT_READY) return composed;
      event = composed;
      if (!(await this.#store(message, event, channel))) return undefined;
    }
  }

  /**
   * For an event that the homeserver won't take. Undefined if there is a simpler one to try first: a smaller bundle, the
   * message without its relation, or a digest's messages without their summary.
   */
  async giveUp(message: ClaimedMessage): Promise<Outcome | undefined> {
    const event = await this.#storedEvent(message);
    const members = event?.members ?? (await this.#membersOf(message));
    const summedUp = event?.digestPart?.hasSummary ? event.digestPart : undefined;
    if (members.length <= 1 && !event?.first && !summedUp) {
      this.#halved = undefined;
      this.#unrelatedSeq = undefined;
      return { members: [message], also: (transaction) => this.#afterDeath(transaction, message) };
    }
    const eventId = await findAttempt(this.#parts.sender, message);
    if (eventId) return this.#posted(message, event, eventId);
    await this.#takeApart(message);
    if (members.length > 1)
      this.#halved = { mostMembers: Math.ceil(members.length / 2), lastSeq: members.at(-1)?.seq ?? 0 };
    else if (summedUp) await this.#dissolve(summedUp.firstSeq);
    else this.#unrelatedSeq = message.seq;
    return undefined;
  }

  /** Any line of a summary may be the one that is refused. As ordinary bundles, only the message at fault is given up. */
  async #dissolve(firstSeq: number): Promise<void> {
    const part = { firstSeq, hasSummary: false, isLast: true };
    await this.#parts.results.write((transaction) => noteDigestPart(transaction, this.#lane, part));
    this.#halved = undefined;
  }

  /** A message that is only for a card waits in its lane's order, as that says which card it means. Then it becomes an edit. */
  async #handToCard(message: ClaimedMessage): Promise<Outcome> {
    const { sender, store, historyMs } = this.#parts;
    const channel = await sender.channelTo(this.#lane.room, message.received_at);
    const first = await firstEventAbout(store, this.#lane, sendOptionsOf(message).followUp?.about ?? "", channel);
    const also: Write<void> | undefined =
      first && ((transaction) => updateCard(transaction, this.#lane, message, first, { historyMs }));
    return { members: [message], isNeedless: true, also, mayAddMessage: !!first };
  }

  async #afterDeath(transaction: Transaction, message: ClaimedMessage): Promise<void> {
    const { followUp } = sendOptionsOf(message);
    // What follows a new episode must not attach itself to the one before.
    if (followUp?.isFirst) await forgetFirstEvent(transaction, this.#lane, followUp.about);
    await this.#forgetEvent(transaction, message);
  }

  #key({ sent_as }: ClaimedMessage): string {
    return `${sent_as} ${this.#lane.room}`;
  }

  async #storedEvent(message: ClaimedMessage): Promise<ComposedEvent | undefined> {
    return message.sent_as === null ? undefined : this.#parts.store.entries(EVENTS).get(this.#key(message));
  }

  #forgetEvent(transaction: Transaction, message: ClaimedMessage): Promise<void> {
    return transaction.entries(EVENTS).delete(this.#key(message));
  }

  /** Reads the members from the messages' rows, since the stored event may have expired. */
  async #membersOf({ seq, sent_as, precedence, line }: ClaimedMessage): Promise<Member[]> {
    const isInOrder = precedence === null && !line;
    return this.#parts.store.messages.sentAs(this.#lane, seq, sent_as ?? "", MOST_MEMBERS, isInOrder);
  }

  async #store(message: ClaimedMessage, event: ComposedEvent, channel: Channel): Promise<boolean> {
    const note = this.#parts.history.noteFor(this.#lane.room, channel);
    const attempt = { sent_as: event.id, channel: note, attempted_at: Date.now(), mayHaveArrived: false };
    const lifeMs = Math.max(LEAST_EVENT_LIFE_MS, this.#parts.historyMs);
    const isStored = await this.#parts.results.write(async (transaction) => {
      const seqs = event.members.map(({ seq }) => seq);
      if (!(await transaction.messages.markSentAs(seqs, event.id, attempt.channel, attempt.attempted_at))) return false;
      await transaction.entries(EVENTS).set(this.#key({ ...message, ...attempt }), event, lifeMs);
      return true;
    });
    if (isStored) Object.assign(message, attempt);
    return isStored;
  }

  /** Only for an event that has certainly not arrived. */
  async #takeApart(message: ClaimedMessage): Promise<void> {
    const seqs = (await this.#membersOf(message)).map(({ seq }) => seq);
    await this.#parts.results.write(async (transaction) => {
      await transaction.messages.markSentAs(seqs, null, null, null);
      await this.#forgetEvent(transaction, message);
    });
    Object.assign(message, { sent_as: null, mayHaveArrived: false });
  }

  async #send(message: ClaimedMessage, event: ComposedEvent, channel: Channel, acceptedAt: number): Promise<Outcome> {
    const isFirstTry = !message.mayHaveArrived;
    const type = sendOptionsOf(message).isReaction && "m.reaction";
    const earlierIds = event.members.slice(0, -1).map(({ id }) => id);
    const outgoing: OutgoingMessage = { id: event.id, content: event.content, type, acceptedAt, earlierIds };
    try {
      const eventId = await sendAttempt(this.#parts.sender, message, channel, outgoing);
      return this.#posted(message, event, eventId);
    } catch (error) {
      // It was turned away unread, so by its next turn it can take along what has come meanwhile.
      const isTurnedAway = isFirstTry && error instanceof SendFailure && error.kind === "rate_limited";
      if (isTurnedAway && message.file_size === null) await this.#takeApart(message);
      throw error;
    }
  }

  async #posted(message: ClaimedMessage, event: ComposedEvent | undefined, eventId: string): Promise<Outcome> {
    const { followUp, card, digest } = sendOptionsOf(message);
    const posted = { eventId, first: event?.first, channel: JSON.parse(message.channel) as Channel };
    return {
      eventId,
      members: event?.members ?? (await this.#membersOf(message)),
      tellsOfAlerts: event?.tellsOfAlerts,
      mayAddMessage: (!!card && !!posted.first) || !!event?.followUps?.length,
      also: async (transaction) => {
        await this.#forgetEvent(transaction, message);
        if (event?.digestPart) await noteDigestPart(transaction, this.#lane, event.digestPart);
        for (const each of event?.followUps ?? [])
          await noteInDigest(transaction, this.#lane, each, posted.channel, this.#parts);
        // Without the stored event, only the start of an episode is known to have had no relation.
        if (event ? !event.followUps : followUp?.isFirst && !digest)
          await noteFollowUp(transaction, this.#lane, message, posted, this.#parts);
      },
    };
  }
}
