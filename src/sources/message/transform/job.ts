import type { RefusalCode } from "../../../basics/refusal.ts";
import type { RawRequest } from "../../../input/request.ts";
import type { Limits } from "../../../input/settings/limits.ts";
import type { ReadResult } from "../../kind.ts";
import type { MessageSource } from "../settings.ts";

export const TIME_LIMIT_MS = 500;
export const MEMORY_LIMIT_MB = 64;
export const STACK_LIMIT_KB = 512;
export const LONGEST_RESULT = 1_000_000;
export const LONGEST_SCRIPT = 256_000;

export interface Transformation {
  code: string;
  request: RawRequest;
  source: Pick<MessageSource, "secret" | "notify" | "template">;
  limits: Limits;
}

/** With `code` alone, only its syntax is checked. */
export type Job = (Transformation | { code: string }) & { timeLimitMs: number };

export type Outcome =
  { result: ReadResult } | { refusal: [RefusalCode, string]; ranOut?: boolean } | { failure: string };

/** The places in the memory that a thread shares, where it tells how far it is even while it is stuck. */
export const PROGRESS = { job: 0, line: 1, stopAt: 2 };

/** Monotonic milliseconds for `stopAt`. Unlike `monotonicNow`, they are sure to mean the same on every thread. */
export function sharedNow(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export function failedAt(line: number | undefined, reason: string): string {
  return `The transform failed${line ? ` at line ${line}` : ""}: ${reason.replace(/\.$/, "")}.`;
}

export function tookTooLong(timeLimitMs: number): string {
  const why = timeLimitMs < TIME_LIMIT_MS ? ", the limit for a request that waited behind a stopped one" : "";
  return `it ran for more than ${timeLimitMs} ms${why}`;
}
