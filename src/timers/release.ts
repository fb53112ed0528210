import { noteReleased } from "../alerts/release.ts";
import type { Timer } from "../causes/plan.ts";
import { beginDigest } from "../outbox/digests.ts";
import { factsOf } from "../outbox/holding.ts";
import type { Write } from "../store/group-commit.ts";
import { type HeldMessage, type HeldRange, IN_TURN } from "../store/held-messages.ts";
import { HOLD_TIMERS } from "../store/hold-timers.ts";
import { isDiskFull } from "../store/storage-error.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { DigestScan, isForDigest } from "./digest-scan.ts";
import { judge, needlessNudges, type Renewal, type Rules } from "./hold-judge.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 250;

/** Held messages, judged. The last page has no `nextAfter`. */
type Page = { free: HeldMessage[]; renewed: (Renewal & { seq: number })[]; nextAfter: number | undefined };
/** What one write did. Unless it `isWhole`, its page is read and written again. */
type Step = { rooms: string[]; isWhole: boolean };

/**
 * Goes once through a source's held messages in their order, and releases those that may go. Its timers stay due until
 * its last write, so new messages wait their turn meanwhile, and a new leader takes up what a kill has cut off.
 */
export class Release {
  readonly #store: Storage;
  readonly #rules: Rules;
  /** The timers that asked for all messages to be judged again. Without any, only those that are due are judged. */
  readonly #changes: Timer[];
  readonly #range: HeldRange;
  #limit = ROWS_PER_STEP;

  constructor(store: Storage, source: string, lastSeq: number, rules: Rules, due: Timer[]) {
    this.#store = store;
    this.#rules = rules;
    this.#changes = due.filter(({ key }) => key !== HOLD_TIMERS.end);
    const dueBy = this.#changes.length > 0 ? Number.MAX_SAFE_INTEGER : rules.now;
    this.#range = { source, afterSeq: 0, lastSeq, dueBy };
  }

  /** Yields after each bounded piece of work, with the rooms that got messages by it. */
  async *steps(): AsyncGenerator<string[]> {
    let hasBegunDigests = false;
    for (let afterSeq: number | undefined = 0; afterSeq !== undefined; ) {
      const page: Page = await this.#pageAfter(afterSeq);
      if (!hasBegunDigests && page.free.some(isForDigest)) {
        yield* this.#beginDigests(afterSeq);
        hasBegunDigests = true;
      }
      const { rooms, isWhole } = await this.#apply(page);
      if (isWhole) afterSeq = page.nextAfter;
      yield rooms;
    }
    for (let isDone = false; !isDone; ) {
      const { rooms, isWhole } = await this.#write((transaction) => this.#finish(transaction));
      isDone = isWhole;
      yield rooms;
    }
  }

  async #pageAfter(afterSeq: number): Promise<Page> {
    const messages = await this.#store.messages.held.page({ ...this.#range, afterSeq }, this.#limit);
    const page: Page = { free: [], renewed: [], nextAfter: messages[this.#limit - 1]?.seq };
    for (const message of messages) {
      const hold = judge(message, this.#rules);
      if (!hold) page.free.push(message);
      else if (hold.by !== message.by || hold.until !== message.until || hold.facts !== message.facts)
        page.renewed.push({ ...hold, seq: message.seq });
    }
    return page;
  }

  /** A digest's first event sums up all of its messages, so they are read once before any is released. */
  async *#beginDigests(from: number): AsyncGenerator<string[]> {
    const scan = new DigestScan(this.#store);
    for (let afterSeq: number | undefined = from; afterSeq !== undefined; yield []) {
      const { free, nextAfter }: Page = await this.#pageAfter(afterSeq);
      const needless = await needlessNudges(this.#store, free);
      await scan.add(free.filter((message) => !needless.has(message)));
      afterSeq = nextAfter;
    }
    for (const [room, digest] of scan.byRoom)
      await this.#store.write((transaction) => beginDigest(transaction, { source: this.#range.source, room }, digest));
  }

  async #apply({ free, renewed }: Page): Promise<Step> {
    if (free.length + renewed.length === 0) return { rooms: [], isWhole: true };
    return this.#write(async (transaction) => {
      const held = await transaction.messages.held();
      for (const hold of renewed) await held.renew(hold.seq, hold);
      return this.#release(transaction, free);
    });
  }

  /** A full disk has space left only for small writes, so what didn't fit is tried again in smaller steps. */
  async #write(write: Write<Step>): Promise<Step> {
    try {
      return await this.#store.write(write);
    } catch (error) {
      if (!isDiskFull(error) || this.#limit === 1) throw error;
      this.#limit = Math.ceil(this.#limit / 4);
      return { rooms: [], isWhole: false };
    }
  }

  /** Releases messages, and before each of them the held messages about the same thing. Of too many, only the oldest go. */
  async #release(transaction: Transaction, free: HeldMessage[]): Promise<Step> {
    const held = await transaction.messages.held();
    const needless = await needlessNudges(transaction, free);
    const takers = free.filter((message) => message.about !== null && !needless.has(message));
    const lastOfEachThing = new Map(takers.map((message) => [`${message.room} ${message.about}`, message]));
    const most = 2 * this.#limit;
    let going = free;
    for (const last of lastOfEachThing.values()) {
      const upTo = Math.min(last.seq, going[most]?.seq ?? Infinity);
      const earlier = await held.before(last, upTo, this.#rules.now, most + 1);
      const others = earlier.filter(({ seq }) => !going.some((message) => message.seq === seq));
      if (others.length > 0) going = [...going, ...others].sort((one, other) => one.seq - other.seq).slice(0, most + 1);
    }
    return { rooms: await this.#end(transaction, going.slice(0, most)), isWhole: going.length <= most };
  }

  async #end(transaction: Transaction, going: HeldMessage[]): Promise<string[]> {
    const { messages } = transaction;
    const needless = await needlessNudges(transaction, going);
    const wanted = going.filter((message) => !needless.has(message));
    await messages.endHolds([...needless], "dropped");
    await messages.endHolds(wanted, "waiting");
    const rooms = [...new Set(wanted.map(({ room }) => room))];
    const ofAlerts = wanted.filter(({ alerts }) => alerts !== null);
    for (const room of new Set(ofAlerts.map(({ room }) => room))) {
      const ids = ofAlerts.flatMap((message) => (message.room === room ? message.id : []));
      await noteReleased(transaction, room, ids);
    }
    for (const start of ofAlerts) await this.#letEndFollow(transaction, start);
    return rooms;
  }

  /** An alert's end passes whenever its start did, also if it came just too late for the same digest. */
  async #letEndFollow({ messages }: Transaction, start: HeldMessage): Promise<void> {
    if (start.alerts !== start.id) return;
    const held = await messages.held();
    for (const later of await held.ofAlerts(start, start.alerts))
      if (!factsOf(later)?.isNudge && judge(later, this.#rules))
        await held.renew(later.seq, { ...IN_TURN, facts: null });
  }

  /** Lets the messages follow that came during the release, unless more has become due before them, and sets the timer. */
  async #finish(transaction: Transaction): Promise<Step> {
    const { timers, messages } = transaction;
    const [{ source }, held, now] = [this.#range, await messages.held(), Date.now()];
    for (const timer of this.#changes) if (await timers.isSet(source, timer)) await timers.remove(source, timer.key);
    const isMoreDue =
      ((await held.nextEnd(source)) ?? Infinity) <= now || (await timers.isAnyDue(source, [HOLD_TIMERS.change], now));
    const step = await this.#release(transaction, isMoreDue ? [] : await held.inTurn(source, this.#limit));
    const dueAt = (await held.inTurn(source, 1))[0]?.until ?? (await held.nextEnd(source));
    if (dueAt === undefined) await timers.remove(source, HOLD_TIMERS.end);
    else timers.set(source, { key: HOLD_TIMERS.end, dueAt });
    return step;
  }
}
