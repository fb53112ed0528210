import { setImmediate as nextTurn } from "node:timers/promises";
import { monotonicNow } from "../basics/clock.ts";
import { messageOf } from "../basics/refusal.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import { privacyOf, type Source } from "../sources/source.ts";
import { type AttemptOf, recordAttempts } from "../store/failed-attempts.ts";
import { ACCEPTED_KEPT, REQUESTS_KEPT, type RequestRecord, recordRequests } from "../store/requests.ts";
import type { Storage } from "../store/store.ts";
import { type Clipped, clipped, type KeptRequest, keptForm } from "./kept-request.ts";

export interface Received extends Pick<RequestRecord, "outcome" | "status"> {
  source?: Source;
  reason?: string;
  /** Missing where the secret was not proved, or the body not read. */
  request?: RawRequest;
  /** Of the causes that it made or, if it made none, its own id in the log. */
  ids: string[];
  skipped?: string[];
}

/** The `details` of a stored request. */
export interface RequestDetails {
  sent: KeptRequest;
  skipped?: string[];
}

type Noted = Omit<Received, "request"> & { at: number; request?: Clipped };

const GATHER_MS = 500;
const LONGEST_REASON = 500;
/** Of a flood, only so many bodies are kept, so that keeping them doesn't slow it. */
const BODIES = { atOnce: 400, perSecond: 20 };

/** Notes what became of requests and of failed sends, in batches, so that neither strangers nor busy senders keep the disk busy. */
export class RequestLog {
  readonly #store: Storage;
  readonly #log: Log;
  readonly #limits: Limits;
  readonly #keepsBodies: boolean;
  /** The newest, by outcome and, for accepted ones, by source. */
  readonly #gathered = new Map<string, Noted[]>();
  readonly #failures: AttemptOf[] = [];
  #allowance = { count: BODIES.atOnce, at: monotonicNow() };
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(store: Storage, limits: Limits, keepsBodies: boolean, log: Log) {
    this.#log = log;
    this.#store = store;
    this.#limits = limits;
    this.#keepsBodies = keepsBodies;
  }

  note({ source, outcome, status, reason, request, ids, skipped }: Received): void {
    const isAccepted = outcome === "accepted";
    if (isAccepted && !this.#keepsBodies) return;
    const group = isAccepted ? `of ${source?.name}` : outcome;
    const list = this.#gathered.get(group) ?? [];
    const kept = request && this.#keepsBodies ? clipped(request, this.#limits.kept_body) : undefined;
    list.push({ source, outcome, status, reason, ids, skipped, at: Date.now(), request: kept });
    if (list.length > (isAccepted ? ACCEPTED_KEPT : REQUESTS_KEPT)) list.shift();
    this.#gathered.set(group, list);
    this.#flushSoon();
  }

  noteFailedSend(id: string, room: string, reason: string): void {
    this.#failures.push([
      { id, room },
      { at: Date.now(), reason },
    ]);
    this.#flushSoon();
  }

  #flushSoon(): void {
    this.#timer ??= setTimeout(() => this.flush(), GATHER_MS).unref();
  }

  /** Resolves once all that was noted is written. The record is a courtesy: on a full disk the log has the same news. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const lists = [...this.#gathered.values()];
    const failures = this.#failures.splice(0);
    this.#gathered.clear();
    if (lists.length + failures.length > 0)
      this.#writing = this.#writing
        .then(() => this.#write(lists, failures))
        .catch((error) =>
          this.#log.warn({ reason: messageOf(error) }, "Could not note recent requests for the console"),
        );
    return this.#writing;
  }

  /** Each group in turn gives its newest, until the allowance is spent. */
  #withinAllowance(lists: Noted[][]): Set<Noted> {
    const now = monotonicNow();
    const count = Math.min(
      BODIES.atOnce,
      this.#allowance.count + ((now - this.#allowance.at) * BODIES.perSecond) / 1000,
    );
    const chosen = lists
      .flatMap((list) =>
        list.filter(({ request }) => request).map((noted, index, all) => ({ noted, rank: all.length - index })),
      )
      .sort((one, other) => one.rank - other.rank)
      .slice(0, Math.max(0, count));
    this.#allowance = { count: count - chosen.length, at: now };
    return new Set(chosen.map(({ noted }) => noted));
  }

  async #write(lists: Noted[][], failures: AttemptOf[]): Promise<void> {
    const withBodies = this.#withinAllowance(lists);
    const records: RequestRecord[] = [];
    for (const noted of lists.flat().sort((one, other) => one.at - other.at)) {
      const { source, outcome, status, reason = "", request, ids, skipped, at } = noted;
      const isKept = source && request && withBodies.has(noted);
      if (!isKept && outcome === "accepted") continue;
      const screen = source ? privacyOf(source).screen : String;
      const details =
        isKept && ({ sent: keptForm(request, source), skipped: skipped?.map(screen) } satisfies RequestDetails);
      records.push({
        received_at: at,
        source: source?.name ?? "",
        outcome,
        status,
        reason: screen(reason).slice(0, LONGEST_REASON),
        ids: ` ${ids.join(" ")} `,
        details: details ? JSON.stringify(details) : null,
      });
      if (isKept) await nextTurn();
    }
    await this.#store.write(async (transaction) => {
      await recordRequests(transaction.sql, records);
      await recordAttempts(transaction, failures, this.#limits.kept_for);
    });
  }
}
