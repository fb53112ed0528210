import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../basics/refusal.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import type { Receipt } from "../outbox/outbox.ts";
import type { Source } from "../sources/source.ts";
import { ACCEPTED_KEPT, REQUESTS_KEPT, type RequestRecord, recordRequests } from "../store/requests.ts";
import type { Storage } from "../store/store.ts";
import { type Clipped, clipped, type KeptRequest, keptForm, redactionFor } from "./kept-request.ts";

export interface Received extends Pick<RequestRecord, "outcome" | "status"> {
  source?: Source;
  reason?: string;
  /** Missing where the secret was not proved, or the body not read. */
  request?: RawRequest;
  receipt?: Receipt;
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

/** Notes what became of requests, in batches, so that neither strangers nor busy senders keep the disk busy. */
export class RequestLog {
  readonly #store: Storage;
  readonly #log: Log;
  readonly #limits: Limits;
  readonly #keepsBodies: boolean;
  /** The newest, by outcome and, for accepted ones, by source. */
  readonly #gathered = new Map<string, Noted[]>();
  #allowance = { count: BODIES.atOnce, at: Date.now() };
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(store: Storage, limits: Limits, keepsBodies: boolean, log: Log) {
    this.#log = log;
    this.#store = store;
    this.#limits = limits;
    this.#keepsBodies = keepsBodies;
  }

  note({ source, outcome, status, reason, request, receipt }: Received): void {
    const isAccepted = outcome === "accepted";
    if (isAccepted && !this.#keepsBodies) return;
    const group = isAccepted ? `of ${source?.name}` : outcome;
    const list = this.#gathered.get(group) ?? [];
    const kept = request && this.#keepsBodies ? clipped(request, this.#limits.kept_body) : undefined;
    list.push({ source, outcome, status, reason, receipt, at: Date.now(), request: kept });
    if (list.length > (isAccepted ? ACCEPTED_KEPT : REQUESTS_KEPT)) list.shift();
    this.#gathered.set(group, list);
    this.#timer ??= setTimeout(() => this.flush(), GATHER_MS).unref();
  }

  /** Resolves once all that was noted is written. The record is a courtesy: on a full disk the log has the same news. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const lists = [...this.#gathered.values()];
    this.#gathered.clear();
    if (lists.length > 0)
      this.#writing = this.#writing
        .then(() => this.#write(lists))
        .catch((error) =>
          this.#log.warn({ reason: messageOf(error) }, "Could not note recent requests for the console"),
        );
    return this.#writing;
  }

  /** Each group in turn gives its newest, until the allowance is spent. */
  #withinAllowance(lists: Noted[][]): Set<Noted> {
    const now = Date.now();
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

  async #write(lists: Noted[][]): Promise<void> {
    const withBodies = this.#withinAllowance(lists);
    const records: RequestRecord[] = [];
    for (const noted of lists.flat().sort((one, other) => one.at - other.at)) {
      const { source, outcome, status, reason = "", request, receipt, at } = noted;
      const isKept = source && request && withBodies.has(noted);
      if (!isKept && outcome === "accepted") continue;
      const screen = source ? redactionFor(source).screen : String;
      const details =
        isKept &&
        ({ sent: keptForm(request, source), skipped: receipt?.skipped?.map(screen) } satisfies RequestDetails);
      records.push({
        received_at: at,
        source: source?.name ?? "",
        outcome,
        status,
        reason: screen(reason).slice(0, LONGEST_REASON),
        ids: receipt?.ids.length ? ` ${receipt.ids.join(" ")} ` : null,
        details: details ? JSON.stringify(details) : null,
      });
      if (isKept) await nextTurn();
    }
    if (records.length > 0) await this.#store.write(({ sql }) => recordRequests(sql, records));
  }
}
