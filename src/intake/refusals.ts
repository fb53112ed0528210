import { Refusal, type RefusalCode } from "../basics/refusal.ts";
import { StorageError } from "../store/driver.ts";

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
/** A quoted value may be cut, so the start of a secret is looked for. */
const SECRET_START = 16;

/** Undefined for an error that is Causeway's own fault. */
export function asRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (!(error instanceof StorageError)) return undefined;
  return new Refusal(
    "storage_unavailable",
    "The database can't be written just now; its disk may be full. Send again later.",
    STORAGE_RETRY_SECONDS,
  );
}

/** A refusal may quote the value that it refuses, and a sender may have put the secret there. */
export function withoutQuotedSecrets(message: string, secrets: string[]): string {
  return message.replace(/"[^"]*"/g, (quote) =>
    secrets.some((secret) => quote.includes(secret.slice(0, SECRET_START))) ? '"…"' : quote,
  );
}
