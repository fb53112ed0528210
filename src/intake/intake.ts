import { messageOf, Refusal } from "../basics/refusal.ts";
import type { Plan, Planner } from "../causes/cause.ts";
import type { RawRequest } from "../input/request.ts";
import type { Limits } from "../input/settings/limits.ts";
import type { Log } from "../log.ts";
import { isForwardedBody, loopRefusal } from "../net/forwarded.ts";
import type { Outbox, Receipt } from "../outbox/outbox.ts";
import type { Submission } from "../outbox/submission.ts";
import type { Activity } from "../outbox/traffic.ts";
import type { ChosenResponse, ReadResult, SenderReply } from "../sources/kind.ts";
import { kindOf, type Source, secretsOf } from "../sources/source.ts";
import { bodyLimit, decompressed, tooLarge } from "./body.ts";
import { readRequest } from "./read.ts";
import { asRefusal, STATUS, withoutQuotedSecrets } from "./refusals.ts";
import type { RequestLog } from "./request-log.ts";
import { scratchMemory } from "./scratch-memory.ts";

export interface Taken {
  receipt: Receipt;
  rooms: string[];
  reply?: SenderReply;
  response?: ChosenResponse;
}

export interface IntakeParts {
  outbox: Outbox;
  limits: Limits;
  activity: Activity;
  log: Log;
  /** Missing where there is no console to show it. */
  requests?: RequestLog;
}

/** How a kept request is taken again. It is never a duplicate. */
export interface Replay {
  /** It made messages the first time, so the source's memory of it must not keep it out. */
  wasPosted: boolean;
}

export function planOf(result: ReadResult<unknown>, source: Source, replay?: Replay): Plan | Planner {
  const { decide } = kindOf(source);
  if (!("facts" in result)) return result;
  if (!decide) throw new Error(`The kind ${source.kind} gives facts, and has no "decide".`);
  if (!replay?.wasPosted) return (memory) => decide(result.facts, source, memory);
  return () => decide(result.facts, source, scratchMemory());
}

function submissionFor(source: Source, plan: Plan | Planner): Submission {
  const backlog = "backlog" in source ? source.backlog : undefined;
  return { source: source.name, rooms: source.rooms, backlog, delivery: source, plan };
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
      if (isForwardedBody(request.bytes)) throw loopRefusal();
      const result = await readRequest(request, source, this.#parts.limits);
      const submission = this.#submissionOf(result, source, request, replay);
      const receipt = source.paused
        ? { ids: [], ignored: "The source is paused." }
        : await this.#parts.outbox.accept(submission);
      this.#note(source, request, receipt);
      return { receipt, rooms: submission.rooms, reply: result.reply, response: result.response };
    } catch (error) {
      if (error instanceof Error) this.#failed.set(error, request);
      throw error;
    }
  }

  #submissionOf(result: ReadResult<unknown>, source: Source, request: RawRequest, replay?: Replay): Submission {
    const submission = submissionFor(source, planOf(result, source, replay));
    submission.rooms = result.rooms ?? source.rooms;
    submission.key = replay ? undefined : (result.key ?? (request.headers["idempotency-key"] || undefined));
    submission.data = result.data;
    submission.mostBytes = this.#parts.limits.stored_per_request;
    return submission;
  }

  #note(source: Source, request: RawRequest, receipt: Receipt): void {
    const { log, activity, requests } = this.#parts;
    const reason = receipt.duplicate ? "This delivery id or Idempotency-Key was seen before." : receipt.ignored;
    if (reason) {
      log.info({ source: source.name, reason }, "Ignored a request");
      activity.emit("unposted", source.name, "ignored", 200);
    }
    const outcome = reason ? "ignored" : "accepted";
    requests?.note({ source, request, receipt, reason, outcome, status: reason ? 200 : 202 });
  }

  /** For a transport that can't answer its senders. Throws only where the request should be brought again. */
  async receive(source: Source, request: RawRequest): Promise<void> {
    const limit = bodyLimit(this.#parts.limits, kindOf(source).bodyLimit);
    try {
      if (request.bytes.length > limit.bytes) throw tooLarge(limit);
      await this.take(source, { ...request, bytes: await decompressed(request.bytes, undefined, limit) });
    } catch (error) {
      if (this.refuse(error, source, {})?.retryAfterSeconds !== undefined) throw error;
    }
  }

  /**
   * Stores uncompressed requests in one write, up to the first that can't be read, and gives their number. Where the
   * write fails that is 0, and `receive` finds out why.
   */
  async receiveTogether(source: Source, requests: RawRequest[]): Promise<number> {
    const submissions: Submission[] = [];
    for (const request of requests) {
      if (source.paused || isForwardedBody(request.bytes)) break;
      try {
        submissions.push(this.#submissionOf(await readRequest(request, source, this.#parts.limits), source, request));
      } catch {
        break;
      }
    }
    if (submissions.length === 0) return 0;
    const receipts = await this.#parts.outbox.acceptAll(submissions).catch(() => []);
    for (const [index, receipt] of receipts.entries()) this.#note(source, requests[index] as RawRequest, receipt);
    return receipts.length;
  }

  /** Hands a plan to the outbox, under the source's settings for delivery. */
  post(source: Source, plan: Plan | Planner): Promise<Receipt> {
    return this.#parts.outbox.accept(submissionFor(source, plan));
  }

  /**
   * Logs and lists a request that failed, and gives what its sender may be told: undefined if the fault is Causeway's.
   * `source` is null where the request named none that exists, and undefined where it was not meant for one.
   */
  refuse(error: unknown, source: Source | null | undefined, details: object): Refusal | undefined {
    const { log, activity, requests } = this.#parts;
    const refusal = asRefusal(error);
    if (!refusal) {
      log.error({ source: source?.name, ...details, reason: (error as Error).stack }, "A request failed");
      return undefined;
    }
    const status = STATUS[refusal.code];
    const message = withoutQuotedSecrets(refusal.message, secretsOf(source ?? undefined));
    const reason = refusal === error ? message : messageOf(error);
    if (source !== undefined) {
      activity.emit("unposted", source?.name ?? "", "refused", status);
      const request = this.#failed.get(error as object);
      requests?.note({ source: source ?? undefined, outcome: "refused", status, reason: message, request });
    }
    log[status === 429 || !source ? "debug" : "warn"](
      { source: source?.name, ...details, status, reason },
      "Refused a request",
    );
    return new Refusal(refusal.code, message, refusal.retryAfterSeconds);
  }
}
