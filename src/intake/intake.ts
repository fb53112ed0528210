import { newId } from "../basics/ids.ts";
import { messageOf, Refusal } from "../basics/refusal.ts";
import { isSignal, type Plan, type Planner } from "../causes/plan.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import { isForwardedBody, loopRefusal } from "../net/forwarded.ts";
import type { Traffic } from "../outbox/traffic.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Accepted } from "../pipeline/submission.ts";
import type { People } from "../routing/involved.ts";
import type { ChosenResponse, ReadResult, SenderReply } from "../sources/kind.ts";
import { kindOf, privacyOf, type Source } from "../sources/source.ts";
import { bodyLimit, decompressed, tooLarge } from "./body.ts";
import type { DropCounter } from "./drop-counter.ts";
import { planOf, readRequest } from "./read.ts";
import { asRefusal, STATUS } from "./refusals.ts";
import type { RequestLog } from "./request-log.ts";

export interface Taken extends Accepted {
  reply?: SenderReply;
  response?: ChosenResponse;
}

export interface IntakeParts {
  pipeline: Pipeline;
  limits: Limits;
  traffic: Traffic;
  log: Log;
  /** Missing where there is no console to show it. */
  requests?: RequestLog;
  drops?: DropCounter;
  /** A reload may change them. */
  people?(): People;
}

/** How a kept request is taken again. It is never a duplicate. */
export interface Replay {
  /** It made messages the first time, so the source's memory of it must not keep it out. */
  wasPosted: boolean;
  /** When it first came, if it was refused. The history has the readings of any other request already. */
  refusedAt?: number;
}

/** Other sources wait for a write, so requests share one only up to this size. */
const MOST_SHARED_BYTES = 16 * 1024;
const PAUSED: Accepted = { receipt: { ids: [], ignored: "The source is paused." }, rooms: [] };

function replayed(plan: Plan | Planner, replay: Replay): Plan | Planner {
  if (typeof plan === "function") return async (memory) => replayed(await plan(memory), replay) as Plan;
  const { refusedAt } = replay;
  const reports = refusedAt ? plan.reports?.map((report) => ({ ...report, at: report.at ?? refusedAt })) : undefined;
  return { ...plan, reports };
}

/** From a request for a source to stored or refused, whatever carried it. The carrier has checked the secret. */
export class Intake {
  readonly #parts: IntakeParts;
  /** What was sent, by the error that it met. */
  readonly #failed = new WeakMap<object, RawRequest>();

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  /** Resolves once all of the request is on disk. If it throws, nothing was stored. */
  async take(source: Source, request: RawRequest, replay?: Replay): Promise<Taken> {
    try {
      const result = await this.#read(source, request);
      const key = replay ? undefined : (result.key ?? (request.headers["idempotency-key"] || undefined));
      const all = await this.#accept(source, [request], [result], key, replay);
      const { receipt, rooms } = all[0] as Accepted;
      return { receipt, rooms, reply: result.reply, response: result.response };
    } catch (error) {
      if (error instanceof Error) this.#failed.set(error, request);
      throw error;
    }
  }

  /**
   * For a transport that can't answer its senders. Stores the first request or lists it as refused, and stores as many
   * of the next as can share its write. Gives their number. Throws only where the first should be brought again.
   *
   * They are one write and not several at once, because a full queue could refuse one and let a later one pass.
   */
  async receive(source: Source, requests: RawRequest[]): Promise<number> {
    const limit = bodyLimit(this.#parts.limits, kindOf(source).http?.bodyLimit);
    const unpacked: RawRequest[] = [];
    const results: ReadResult<unknown>[] = [];
    try {
      let bytes = 0;
      for (const request of requests) {
        if (request.bytes.length > limit.bytes) throw tooLarge(limit);
        const next = { ...request, bytes: await decompressed(request.bytes, undefined, limit) };
        bytes += next.bytes.length;
        if (results.length > 0 && bytes > MOST_SHARED_BYTES) break;
        unpacked.push(next);
        results.push(await this.#read(source, next));
      }
    } catch (error) {
      // Otherwise those before it are stored now, and it is refused when it comes first.
      if (results.length === 0) return this.#passOver(error, source, unpacked[0]);
    }
    try {
      return (await this.#accept(source, unpacked, results)).length;
    } catch (error) {
      // One alone may still fit.
      return results.length > 1
        ? this.receive(source, requests.slice(0, 1))
        : this.#passOver(error, source, unpacked[0]);
    }
  }

  #passOver(error: unknown, source: Source, request: RawRequest | undefined): number {
    if (this.refuse(error, source, {}, request)?.retryAfterSeconds !== undefined) throw error;
    return 1;
  }

  #read(source: Source, request: RawRequest): ReturnType<typeof readRequest> {
    if (isForwardedBody(request.bytes)) throw loopRefusal();
    return readRequest(request, source, this.#parts.limits);
  }

  /** A paused source posts nothing, but keeps its history, and follows its alerts so that a resume can tell what changed. */
  async #followAlerts(source: Source, plans: (Plan | Planner)[], replay?: Replay): Promise<Accepted[]> {
    const { pipeline, limits, drops } = this.#parts;
    if (replay) return plans.map(() => PAUSED);
    const hasAlerts = !!kindOf(source).alerts;
    const dropped = new Set<number>();
    const signalsOf = ({ causes, timers, reports }: Plan, index: number): Plan => {
      if (!causes.every(isSignal)) dropped.add(index);
      return { causes: causes.filter(isSignal), timers, reports };
    };
    const followed = plans.flatMap((plan, index): (Plan | Planner)[] => {
      if (typeof plan !== "function")
        return [signalsOf(plan, index)].filter(({ causes, reports }) => causes.length > 0 || reports);
      if (!hasAlerts) dropped.add(index);
      return [async (memory) => signalsOf(await plan(memory), index)];
    });
    if (hasAlerts && followed.length > 0)
      await pipeline.accept(source, followed, { mostBytes: limits.stored_per_request });
    drops?.add(source.name, dropped.size);
    return plans.map(() => PAUSED);
  }

  async #accept(
    source: Source,
    requests: RawRequest[],
    results: ReadResult<unknown>[],
    key?: string,
    replay?: Replay,
  ): Promise<Accepted[]> {
    const { pipeline, limits, log, traffic, requests: requestLog, people } = this.#parts;
    const plans = results
      .map((result) => planOf(result, source, people?.()))
      .map((plan) => (replay ? replayed(plan, replay) : plan));
    const all = source.paused
      ? await this.#followAlerts(source, plans, replay)
      : await pipeline.accept(source, plans, {
          key,
          withoutMemory: replay?.wasPosted,
          mostBytes: limits.stored_per_request,
        });
    for (const [index, { receipt }] of all.entries()) {
      const reason = receipt.duplicate ? "This delivery id or Idempotency-Key was seen before." : receipt.ignored;
      const ids = reason ? [newId(Date.now())] : receipt.ids;
      if (reason) {
        log.debug({ source: source.name, request: ids[0], reason }, "Ignored a request");
        traffic.emit("unposted", source.name, "ignored", 200);
      }
      const outcome = reason ? "ignored" : "accepted";
      requestLog?.note({
        source,
        request: requests[index],
        ids,
        skipped: receipt.skipped,
        reason,
        outcome,
        status: reason ? 200 : 202,
      });
    }
    return all;
  }

  /**
   * Logs and lists a request that failed, and gives what its sender may be told: undefined if the fault is Causeway's.
   * `source` is null where the request named none that exists, and undefined where it was not meant for one.
   */
  refuse(
    error: unknown,
    source: Source | null | undefined,
    details: object,
    request = this.#failed.get(error as object),
  ): Refusal | undefined {
    const { log, traffic, requests } = this.#parts;
    const id = newId(Date.now());
    const line = { source: source?.name, request: id, ...details };
    const refusal = asRefusal(error);
    if (!refusal) {
      log.error({ ...line, reason: (error as Error).stack }, "A request failed");
      return undefined;
    }

    const status = STATUS[refusal.code];
    const message = source ? privacyOf(source).secrets.hideInQuotes(refusal.message) : refusal.message;
    const reason = refusal === error ? message : messageOf(error);
    if (source !== undefined) {
      traffic.emit("unposted", source?.name ?? "", "refused", status);
      requests?.note({ source: source ?? undefined, outcome: "refused", status, reason: message, request, ids: [id] });
    }
    log[status === 429 || !source ? "debug" : "warn"]({ ...line, status, reason }, "Refused a request");
    return new Refusal(refusal.code, message, refusal.retryAfterSeconds);
  }
}
