import { noteReleased } from "../alerts/release.ts";
import type { Timer } from "../causes/plan.ts";
import { factsOf } from "../outbox/holding.ts";
import { type HeldMessage, type HeldRange, IN_TURN } from "../store/held-messages.ts";
import { HOLD_TIMERS } from "../store/hold-timers.ts";
import { isDiskFull } from "../store/storage-error.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { judge, needlessNudges, type Rules } from "./hold-judge.ts";

/** Small enough that requests hardly wait behind one step. */
const ROWS_PER_STEP = 250;

/** What one write did. `isWhole` is false if there was more to take along than fits into a step. */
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
  #hasJudgedAll = false;
  #limit = ROWS_PER_STEP;
  isDone = false;

  constructor(store: Storage, source: string, lastSeq: number, rules: Rules, due: Timer[]) {
    this.#store = store;
    this.#rules = rules;
    this.#changes = due.filter(({ key }) => key !== HOLD_TIMERS.end);
    const dueBy = this.#changes.length > 0 ? Number.MAX_SAFE_INTEGER : rules.now;
    this.#range = { source, afterSeq: 0, lastSeq, dueBy };
  }

  /** Makes one write, and returns the rooms that got messages by it. */
  async step(): Promise<string[]> {
    try {
      return await (this.#hasJudgedAll ? this.#finish() : this.#judgeNextPage());
    } catch (error) {
      // A full disk has space left only for small writes.
      if (!isDiskFull(error) || this.#limit === 1) throw error;
      this.#limit = Math.ceil(this.#limit / 4);
      return [];
    }
  }

  async #judgeNextPage(): Promise<string[]> {
    const page = await this.#store.messages.held.page(this.#range, this.#limit);
    const judged = page.map((message) => ({ message, hold: judge(message, this.#rules) }));
    const free = judged.flatMap(({ message, hold }) => (hold ? [] : message));
    const renewed = judged.flatMap(({ message, hold }) =>
      hold && (hold.by !== message.by || hold.until !== message.until || hold.facts !== message.facts)
        ? { ...hold, seq: message.seq }
        : [],
    );
    const write = async (transaction: Transaction): Promise<Step> => {
      const held = await transaction.messages.held();
      for (const hold of renewed) await held.renew(hold.seq, hold);
      return this.#release(transaction, free);
    };
    const { rooms, isWhole } =
      free.length + renewed.length > 0 ? await this.#store.write(write) : { rooms: [], isWhole: true };
    if (isWhole) {
      this.#range.afterSeq = page.at(-1)?.seq ?? this.#range.lastSeq;
      this.#hasJudgedAll = page.length < this.#limit;
    }
    return rooms;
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
      if (!factsOf(later)?.isNudge && judge(later, this.#rules)) await held.renew(later.seq, { ...later, ...IN_TURN });
  }

  /** Lets the messages follow that came during the release, unless more has become due before them, and sets the timer. */
  async #finish(): Promise<string[]> {
    const { source } = this.#range;
    const rooms = await this.#store.write(async (transaction) => {
      const { timers, messages } = transaction;
      const held = await messages.held();
      for (const timer of this.#changes) if (await timers.isSet(source, timer)) await timers.remove(source, timer.key);
      const now = Date.now();
      const isMoreDue =
        ((await held.nextEnd(source)) ?? Infinity) <= now || (await timers.isAnyDue(source, [HOLD_TIMERS.change], now));
      const { rooms } = await this.#release(transaction, isMoreDue ? [] : await held.inTurn(source, this.#limit));
      const dueAt = (await held.inTurn(source, 1))[0]?.until ?? (await held.nextEnd(source));
      await timers.remove(source, HOLD_TIMERS.end);
      if (dueAt !== undefined) timers.set(source, { key: HOLD_TIMERS.end, dueAt });
      return rooms;
    });
    this.isDone = true;
    return rooms;
  }
}
