import { hashOf } from "../basics/hash.ts";
import { at, textAt } from "../basics/json.ts";
import type { Labels } from "../causes/cause.ts";
import type { Hold, HoldFacts } from "../routing/holds.ts";
import { type HeldMessage, IN_TURN, type StoredHold } from "../store/held-messages.ts";
import { HOLD_TIMERS } from "../store/hold-timers.ts";
import type { NewMessage } from "../store/message-writer.ts";
import { PRECEDENCE } from "../store/precedence.ts";
import type { Transaction } from "../store/transaction.ts";
import { sendOptionsOf } from "./delivery.ts";

type NewHold = Hold & { facts: HoldFacts };
type Arriving = Pick<NewMessage, "id" | "content" | "options" | "alerts" | "precedence" | "thing"> & { hold?: NewHold };
type Worded = Pick<HeldMessage, "content">;

const contentIn = ({ content }: Worded): unknown => JSON.parse(content ?? "{}");

/** The label `text` is not stored, since the message has it. Reading that label would word the cause once more. */
function storedFacts({ labels, ...facts }: HoldFacts): string {
  const kept = Object.keys(labels).flatMap((name) => (name === "text" ? [] : [[name, labels[name]]]));
  return JSON.stringify({ ...facts, labels: Object.fromEntries(kept) as Labels });
}

/** The facts of a held message, with the label `text` back in its place. */
export function factsOf(message: HeldMessage): HoldFacts | undefined {
  if (message.facts === null) return undefined;
  const facts = JSON.parse(message.facts) as HoldFacts;
  // With a getter here, V8 would keep each message of a long release until its next full collection.
  facts.labels.text = textAt(contentIn(message), "body");
  return facts;
}

/** Only some messages are stored with their `thing`, such as those of alerts. The others say what they are about. */
function aboutOf(message: Arriving): string | null {
  if (message.thing !== null) return message.thing === message.id ? null : message.thing;
  const about = textAt(contentIn(message), "causeway.origin", "about");
  return sendOptionsOf(message).followUp?.about ?? (about === undefined ? null : hashOf(about));
}

/** A message that nothing holds comes without its labels. One about an alert gets no facts, so its end is never held. */
function factsInTurn(message: Arriving, source: string, since: number): string | null {
  if (message.alerts !== null) return null;
  const isPressing = at(contentIn(message), "causeway.origin", "urgent") === true || undefined;
  return storedFacts({ labels: { source, urgent: String(!!isPressing) }, since, isPressing });
}

function rungBy(message: Worded): unknown[] {
  const mentions = at(contentIn(message), "m.mentions");
  return [at(mentions, "user_ids") ?? [], at(mentions, "room") ? "room" : []].flat();
}

/** Decides which messages of one write are stored as held, and sets their source's timer. */
export class Holding {
  readonly #transaction: Transaction;
  readonly #source: string;
  #isReleaseDue: boolean | undefined;

  constructor(transaction: Transaction, source: string) {
    this.#transaction = transaction;
    this.#source = source;
  }

  /** Undefined for a message that joins its lane at once. */
  async holdFor(message: Arriving, room: string): Promise<StoredHold | undefined> {
    const hold = message.hold ? await this.#ownHold(message, message.hold, room) : await this.#turn(message, room);
    if (hold) this.#transaction.timers.setNoLaterThan(this.#source, HOLD_TIMERS.end, hold.until);
    return hold;
  }

  /** An edit may name the message that it follows, which need not be about anything. */
  async #thingOf(message: Arriving, room: string): Promise<string | null> {
    const id = sendOptionsOf(message).followUp?.of;
    if (id === undefined) return aboutOf(message);
    const held = await this.#transaction.messages.held();
    return (await held.makeThingOf({ source: this.#source, room }, id)) ?? aboutOf(message);
  }

  async #ownHold(message: Arriving, hold: NewHold, room: string): Promise<StoredHold> {
    const { by, until, facts } = hold;
    const about = await this.#thingOf(message, room);
    if (facts.isNudge) await this.#replaceNudges(message, room, about);
    return { by, until: Math.ceil(until), facts: storedFacts(facts), about, postAt: facts.at ?? null };
  }

  /** A reminder makes the earlier ones needless, but not a step of an escalation that rings somebody else. */
  async #replaceNudges(nudge: Arriving, room: string, about: string | null): Promise<void> {
    const { messages } = this.#transaction;
    const earlier = await (await messages.held()).ofAlerts({ source: this.#source, room, about }, nudge.alerts ?? "");
    const rung = rungBy(nudge);
    const needless = earlier.filter(
      (each) => factsOf(each)?.isNudge && rungBy(each).every((who) => rung.includes(who)),
    );
    await messages.endHolds(needless, "replaced");
  }

  /**
   * A message waits its turn behind held messages that are due, and behind those about its own thing, which it takes
   * along. Those may be very many, so the leader releases them in steps, and this write does not.
   */
  async #turn(message: Arriving, room: string): Promise<StoredHold | undefined> {
    const { messages, timers } = this.#transaction;
    const lane = { source: this.#source, room };
    if ((await messages.counters.held(lane)) === 0) return undefined;
    const [about, now] = [await this.#thingOf(message, room), Date.now()];
    const turn = { ...IN_TURN, facts: factsInTurn(message, lane.source, now), about, postAt: null };
    this.#isReleaseDue ??= await timers.isAnyDue(lane.source, [HOLD_TIMERS.end, HOLD_TIMERS.change], now);
    const goesAhead = (message.precedence ?? PRECEDENCE.routine) < PRECEDENCE.routine;
    if (this.#isReleaseDue && !goesAhead) return turn;
    if (about === null) return undefined;
    const earlier = await (await messages.held()).before({ ...lane, about }, Number.MAX_SAFE_INTEGER, now, 1);
    if (earlier.length === 0) return undefined;
    this.#isReleaseDue = true;
    return turn;
  }
}
