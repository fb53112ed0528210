import { monotonicNow } from "../basics/clock.ts";
import type { SendFailure } from "./sender.ts";

const PARALLEL_ROOMS = 16;
const PASSES_TO_RECOVER = 3;

/** Whether a failure pauses every lane. */
export const stopsAccount = ({ kind }: SendFailure): boolean =>
  kind === "rate_limited" || kind === "unreachable" || kind === "unauthorized";

/** How fast the account as a whole may send. */
export class AccountThrottle {
  readonly #backoffMs: (failures: number) => number;
  pausedUntil = 0;
  #failures = 0;
  #passesInARow = PASSES_TO_RECOVER;

  constructor(backoffMs: (failures: number) => number) {
    this.#backoffMs = backoffMs;
  }

  /** After a failure, only one request is in flight, so that lanes get through in turn and don't race each other. */
  get parallelRooms(): number {
    return this.#passesInARow >= PASSES_TO_RECOVER ? PARALLEL_ROOMS : 1;
  }

  passed(): void {
    this.#failures = 0;
    this.#passesInARow += 1;
  }

  failed(failure: SendFailure): void {
    if (!stopsAccount(failure)) return;
    const { retryAfterMs } = failure;
    const now = monotonicNow();
    // Requests that were in flight together count as one failure.
    if (now >= this.pausedUntil) this.#failures += 1;
    this.#passesInARow = 0;
    this.pausedUntil = Math.max(this.pausedUntil, now + (retryAfterMs ?? this.#backoffMs(Math.max(1, this.#failures))));
  }
}
