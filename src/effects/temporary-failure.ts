import { Refusal } from "../basics/refusal.ts";
import { asSendFailure } from "../matrix/failures.ts";
import { SendFailure } from "../outbox/sender.ts";
import { StorageError } from "../store/storage-error.ts";

/** Trouble that is not the handler's fault and will pass, so that the handler is run again. */
export function isTemporaryFailure(error: unknown): boolean {
  const failure = asSendFailure(error);
  if (failure instanceof SendFailure)
    return ["rate_limited", "unreachable", "unauthorized"].includes(failure.kind) || failure.retryAfterMs !== undefined;
  return error instanceof StorageError || (error instanceof Refusal && error.code === "queue_full");
}
