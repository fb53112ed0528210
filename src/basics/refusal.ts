export type RefusalCode =
  | "bad_request"
  | "unauthorized"
  | "not_found"
  | "conflict"
  | "too_large"
  | "unsupported_media_type"
  | "invalid"
  | "too_many_attempts"
  | "queue_full"
  | "storage_unavailable";

/** Input that Causeway turns down. The message is for the sender: what was wrong, where, and what to do. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly code: RefusalCode;
  readonly retryAfterSeconds: number | undefined;

  constructor(code: RefusalCode, message: string, retryAfterSeconds?: number) {
    super(message);
    this.code = code;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

/** Well-formed input whose meaning is wrong. */
export function invalid(message: string): Refusal {
  return new Refusal("invalid", message);
}

export function tooManyCauses(limit: number): Refusal {
  return new Refusal(
    "too_large",
    `The request makes more than ${limit} messages (limits.causes_per_request). Send it in smaller parts.`,
  );
}

export function tooMuchToStore(limit: number): Refusal {
  return new Refusal(
    "too_large",
    `The request's messages take more than ${limit} bytes (limits.stored_per_request). Send it in smaller parts.`,
  );
}

/** A sender's text, made short and visible enough to stand in an error message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60).toWellFormed()}…` : text);
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** Ends a text with a full stop, so that another sentence can follow. */
export function asSentence(text: string): string {
  return text.replace(/\.?$/, ".");
}
