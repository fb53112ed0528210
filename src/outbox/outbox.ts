import { Refusal, tooMuchToStore } from "../basics/refusal.ts";
import type { Plan, SourceMemory } from "../causes/cause.ts";
import { ALL, type Counters } from "../store/counters.ts";
import { memoryNamespace } from "../store/entries.ts";
import { storeFile } from "../store/files.ts";
import type { Storage } from "../store/store.ts";
import type { Transaction } from "../store/transaction.ts";
import { BufferedMemory } from "./buffered-memory.ts";
import { EMPTY_TEMPLATE, type Rendered, renderAll, type Submission } from "./submission.ts";
import type { Activity } from "./traffic.ts";

export interface Receipt {
  ids: string[];
  duplicate?: true;
  ignored?: string;
  skipped?: string[];
}

type Prepared = Omit<Plan, "causes"> & { messages: Rendered[] };
type Written = { receipt: Receipt; hasPending: boolean };

export interface OutboxLimits {
  causes_per_request: number;
  waiting: number;
  history: number;
}

/** A source may hold nine times the room that is left, so 90% of the queue when it is alone, and never all. */
const SHARE_OF_FREE_ROOM = 9;
const RETRY_AFTER_SECONDS = 30;

export class Outbox {
  readonly #store: Storage;
  readonly #limits: OutboxLimits;
  readonly #activity: Activity;

  constructor(store: Storage, limits: OutboxLimits, activity: Activity) {
    this.#store = store;
    this.#limits = limits;
    this.#activity = activity;
  }

  /** Resolves once the whole submission is on disk. If it throws a `Refusal`, nothing was stored. */
  async accept(submission: Submission): Promise<Receipt> {
    const { plan, rooms } = submission;
    const receivedAt = Date.now();
    const prepare = (planned: Plan): Promise<Prepared> => this.#prepare(planned, submission, receivedAt);
    // What needs no memory is rendered before the write, which other requests share.
    const ready =
      typeof plan === "function" ? (memory: SourceMemory) => plan(memory).then(prepare) : await prepare(plan);
    if (typeof ready !== "function" && ready.messages.some(({ content }) => content !== null))
      this.#activity.emit("arriving", rooms, receivedAt);
    const written = await this.#store.write((transaction) => this.#write(transaction, submission, ready));
    return this.#announce(submission, written);
  }

  /** Stores all in one write and in this order, each as if it came alone. If it throws, none was stored. */
  async acceptAll(submissions: Submission[]): Promise<Receipt[]> {
    const receivedAt = Date.now();
    const written = await this.#store.write(async (transaction) => {
      const results = [];
      for (const submission of submissions) {
        const { plan } = submission;
        const ready = async (memory: SourceMemory): Promise<Prepared> =>
          this.#prepare(typeof plan === "function" ? await plan(memory) : plan, submission, receivedAt);
        results.push({ submission, ...(await this.#write(transaction, submission, ready)) });
      }
      return results;
    });
    return written.map(({ submission, ...result }) => this.#announce(submission, result));
  }

  async #prepare({ causes, ignored, skipped }: Plan, submission: Submission, receivedAt: number): Promise<Prepared> {
    return {
      messages: await renderAll(causes, submission, receivedAt, this.#limits.causes_per_request),
      ignored: causes.length > 0 ? EMPTY_TEMPLATE : ignored,
      skipped,
    };
  }

  #announce({ source, rooms }: Submission, { receipt, hasPending }: Written): Receipt {
    if (receipt.ids.length > 0 && !receipt.duplicate)
      this.#activity.emit("accepted", source, rooms, receipt.ids.length, hasPending);
    return receipt;
  }

  async #write(
    transaction: Transaction,
    submission: Submission,
    ready: Prepared | ((memory: SourceMemory) => Promise<Prepared>),
  ): Promise<Written> {
    const { source, key, mostBytes = Infinity } = submission;
    const deliveries = key === undefined ? undefined : transaction.entries(`deliveries:${source}`);
    const earlierIds = await deliveries?.get<string[]>(key as string);
    if (earlierIds) return { receipt: { ids: earlierIds, duplicate: true }, hasPending: false };

    let memory: BufferedMemory | undefined;
    let prepared = ready;
    if (typeof prepared === "function") {
      memory = new BufferedMemory(transaction.entries(memoryNamespace(source)));
      prepared = await prepared(memory);
      if (prepared.messages.reduce((sum, { bytes }) => sum + bytes, memory.size) > mostBytes)
        throw tooMuchToStore(mostBytes);
    }
    const { messages, ignored, skipped } = prepared;
    const ids = messages.map(({ id }) => id);
    if (ids.length > 0) await this.#enqueue(transaction, submission, messages);
    if (memory) await memory.flush();
    if (deliveries && (ids.length > 0 || memory)) await deliveries.set(key as string, ids, this.#limits.history);
    const receipt = {
      ids,
      ignored: ids.length > 0 ? undefined : (ignored ?? "The request holds nothing to post."),
      skipped,
    };
    return { receipt, hasPending: messages.some(({ pending }) => pending !== null) };
  }

  async #enqueue(
    { messages, sql }: Transaction,
    { source, rooms, backlog }: Submission,
    rendered: Rendered[],
  ): Promise<void> {
    // What replacing frees is only known afterwards. Otherwise the check comes first, as a refusal then costs no rollback.
    const replaces = backlog === "latest";
    if (!replaces) await this.#checkRoom(messages.counters, source, rendered.length * rooms.length);
    for (const { id, receivedAt, content, pending, replaceKey, options, fileSize, file } of rendered) {
      if (file) await storeFile(sql, id, file);
      if (replaceKey !== null) await messages.replace(source, replaceKey);
      for (const room of rooms)
        messages.add({ id, source, room, receivedAt, content, pending, replaceKey, options, fileSize });
    }
    if (replaces) await this.#checkRoom(messages.counters, source, 0);
  }

  async #checkRoom(counters: Counters, source: string, adding: number): Promise<void> {
    const ofSource = (await counters.waiting(source)) + adding;
    const free = this.#limits.waiting - (await counters.waiting(ALL)) - adding;
    if (free >= 0 && ofSource <= Math.max(1, free * SHARE_OF_FREE_ROOM)) return;
    throw new Refusal(
      "queue_full",
      `The queue has no room for more messages of the source "${source}" (limits.waiting is ${this.#limits.waiting}). Send again later.`,
      RETRY_AFTER_SECONDS,
    );
  }
}
