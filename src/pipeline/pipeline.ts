import type { AlertPlanner } from "../alerts/owner.ts";
import { memoised } from "../basics/memoised.ts";
import { Turns } from "../basics/turns.ts";
import type { DeviceReport } from "../causes/device-report.ts";
import { isSignal, type Plan } from "../causes/plan.ts";
import { enqueue, type QueueLimits, type Rendered } from "../outbox/outbox.ts";
import type { Traffic } from "../outbox/traffic.ts";
import type { Mute } from "../routing/holds.ts";
import { hasTemplate } from "../routing/routes.ts";
import { noteAllowance, noteMatchedRoutes } from "../store/matched-routes.ts";
import { OWNED } from "../store/source-state.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { Draft } from "./draft.ts";
import { RoomNames } from "./room-names.ts";
import { type Prepared, prepare } from "./stages.ts";
import type { Accepted, Poster, Run, Terms } from "./submission.ts";

export type PipelineLimits = QueueLimits & { causes_per_request: number; history: number };

/** Plans that have passed the stages, with what they change in their source's state. */
type Ready = { all: Prepared[]; messages: Rendered[]; draft: Draft };
type Stored = Ready | { earlierIds: string[] };

/** After so many drafts that another replica outdated, the plans are prepared inside the write. */
const MOST_DRAFTS = 3;

const allowanceOf = memoised((_routes: object) => noteAllowance());

const readsState = (plan: Plan | AlertPlanner): boolean => typeof plan === "function" || plan.causes.some(isSignal);

const hasReports = ({ reports }: Prepared): boolean => !!reports?.length;

/** By the cause's id. What only brings a card up to date is no cause. */
function roomsByCause(messages: Rendered[]): Map<string, string[]> {
  const byId = new Map<string, string[]>();
  for (const { id, rooms, isOnlyForCard } of messages)
    if (!isOnlyForCard) byId.set(id, byId.get(id)?.concat(rooms) ?? rooms);
  return byId;
}

async function prepareAll(plans: (Plan | AlertPlanner)[], draft: Draft, run: Run): Promise<Ready> {
  const ready: Ready = { all: [], messages: [], draft };
  for (const plan of plans) {
    const prepared = await prepare(plan, draft, run);
    ready.all.push(prepared);
    for (const message of prepared.messages) ready.messages.push(message);
  }
  return ready;
}

/** The one way to accept anything. `stages.ts` says what happens to a plan; this class decides when, and stores it. */
export class Pipeline {
  readonly #store: Storage;
  readonly #limits: PipelineLimits;
  readonly #traffic: Traffic;
  /** A source's drafts would outdate each other, so each waits until the one before it is stored. */
  readonly #turns = new Turns();
  readonly #roomNames: RoomNames;
  readonly #mutesOf: ((source: string) => Mute[]) | undefined;
  /** Gets each plan's reports once, after the plan is stored. The answer waits for a promise that it gives. */
  onReports: ((source: string, reports: DeviceReport[], receivedAt: number) => Promise<void> | undefined) | undefined;

  constructor(store: Storage, limits: PipelineLimits, traffic: Traffic, mutesOf?: (source: string) => Mute[]) {
    this.#mutesOf = mutesOf;
    this.#store = store;
    this.#roomNames = new RoomNames(store);
    this.#limits = limits;
    this.#traffic = traffic;
  }

  /** Stores the plans in one write and in this order, each as if it came alone. If it throws, nothing was stored. */
  async accept<const Plans extends (Plan | AlertPlanner)[]>(
    source: Poster,
    plans: Plans,
    terms: Terms = {},
  ): Promise<{ [Index in keyof Plans]: Accepted }> {
    const informing = this.#roomNames.inform(source);
    if (informing) await informing;
    const mostCauses = terms.isOwn ? Infinity : this.#limits.causes_per_request;
    const mutes = source.kind === undefined ? undefined : this.#mutesOf?.(source.name);
    const run = { source, terms, receivedAt: Date.now(), mostCauses, mutes };
    let stored: Stored;
    if (terms.withoutMemory || !plans.some(readsState)) {
      // Other sources wait for whatever runs inside the write, so what reads no state is prepared before it.
      const ready = await prepareAll(plans, new Draft(source.name), run);
      const first = ready.messages.find(({ content }) => content !== null);
      if (first) this.#traffic.emit("arriving", first.rooms, run.receivedAt);
      stored = await this.#write(run, ready);
    } else stored = await this.#decideAndStore(plans, run);
    const accepted =
      "earlierIds" in stored
        ? plans.map((): Accepted => ({ receipt: { ids: stored.earlierIds, duplicate: true }, rooms: [] }))
        : stored.all.map((prepared) => this.#announce(source, prepared));
    for (const { reports } of "all" in stored ? stored.all : []) {
      const recording = reports?.length && this.onReports?.(source.name, reports, run.receivedAt);
      if (recording) await recording;
    }
    return accepted as { [Index in keyof Plans]: Accepted };
  }

  /** A template can be slow, so with one the plans are prepared outside the write, which checks what they have read. */
  #decideAndStore(plans: (Plan | AlertPlanner)[], run: Run): Promise<Stored> {
    const { name } = run.source;
    const inTheWrite = (): Promise<Stored> =>
      this.#write(run, (transaction) => prepareAll(plans, new Draft(name, transaction), run));
    if (!hasTemplate(run.source)) return inTheWrite();
    return this.#turns.take(name, async () => {
      for (let drafts = 0; drafts < MOST_DRAFTS; drafts += 1) {
        const ready = await prepareAll(plans, new Draft(name, this.#store, true), run);
        const stored = await this.#write(run, async (transaction) =>
          (await ready.draft.isCurrent(transaction)) ? ready : undefined,
        );
        if (stored) return stored;
      }
      return inTheWrite();
    });
  }

  #write<Given extends Ready | undefined>(
    { source, terms: { key, timer, first, withoutMemory, mostBytes } }: Run,
    given: Given | ((transaction: Transaction) => Promise<Given>),
  ): Promise<Stored | Given> {
    const notesRoutes = !!source.routes?.length && allowanceOf(source.routes)();
    return this.#store.write(async (transaction) => {
      const deliveries = key === undefined ? undefined : transaction.entries(OWNED.deliveries(source.name));
      const earlierIds = deliveries && (await deliveries.get<string[]>(key as string));
      if (earlierIds) return { earlierIds };
      if (timer && !(await transaction.timers.isSet(source.name, timer))) return { earlierIds: [] };
      if (first) await first(transaction);

      const ready = typeof given === "function" ? await given(transaction) : given;
      if (!ready) return ready;
      // What a source remembers of its senders must not use up the space that the queue needs to drain.
      const isRemembered = ready.draft.hasMemory || (!!deliveries && ready.all.some(hasReports));
      if (mostBytes !== undefined && isRemembered) transaction.admit();
      const { messages } = ready;
      if (messages.length > 0) await enqueue(transaction, source.name, messages, this.#limits);
      if (notesRoutes) noteMatchedRoutes(transaction, messages, this.#limits.history);
      if (timer) await transaction.timers.remove(source.name, timer.key);
      if (!withoutMemory && ready.draft.hasChanges) await ready.draft.save(transaction);
      if (deliveries && (messages.length > 0 || isRemembered)) {
        await deliveries.set(key as string, [...roomsByCause(messages).keys()], this.#limits.history);
      }
      return ready;
    });
  }

  #announce({ name }: Poster, { messages, ignored, skipped }: Prepared): Accepted {
    const byCause = roomsByCause(messages);
    const [ids, rooms] = [[...byCause.keys()], [...byCause.values()]];
    const first = messages[0]?.rooms;
    if (first) {
      const hasPending = messages.some(({ pending }) => pending !== null);
      const isSame = messages.every((each) => each.rooms === first);
      const everyRoom = isSame ? first : [...new Set(messages.flatMap((each) => each.rooms))];
      this.#traffic.emit("accepted", name, everyRoom, ids.length, hasPending);
    }
    if (ids.length > 0) return { receipt: { ids, skipped }, rooms };
    return { receipt: { ids, ignored: ignored ?? "The request holds nothing to post.", skipped }, rooms };
  }
}
