import { Refusal, type RefusalCode } from "../basics/refusal.ts";
import { StorageError } from "../store/storage-error.ts";

/** The request log speaks in HTTP's codes, whatever carried a request. */
export const STATUS: Record<RefusalCode, number> = {
  bad_request: 400,
  unauthorized: 401,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  unsupported_media_type: 415,
  invalid: 422,
  too_many_attempts: 429,
  queue_full: 503,
  storage_unavailable: 503,
};
const STORAGE_RETRY_SECONDS = 10;

/** Undefined for an error that is Causeway's own fault. */
export function asRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (!(error instanceof StorageError)) return undefined;
  return new Refusal("storage_unavailable", `${error.explanation} Send again later.`, STORAGE_RETRY_SECONDS);
}
