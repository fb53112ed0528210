import { SendFailure } from "../outbox/sender.ts";
import { HomeserverError, NoConnection } from "./homeserver-error.ts";

const ACCOUNT_TROUBLE = [
  "M_CONSENT_NOT_GIVEN",
  "M_USER_DEACTIVATED",
  "M_USER_SUSPENDED",
  "M_USER_LOCKED",
  "M_RESOURCE_LIMIT_EXCEEDED",
];
// Synapse also answers 400 for what is wrong with the room, such as a version that it doesn't support.
const ROOM_TROUBLE = ["M_UNSUPPORTED_ROOM_VERSION", "M_INCOMPATIBLE_ROOM_VERSION", "M_UNRECOGNIZED"];
// A proxy that has lost its way to the homeserver, or its patience, says nothing against the message.
const PROXY_TROUBLE = [404, 408, 499];

/** What an answer of the homeserver means for the outbox. Errors that are not its answers pass through. */
export function asSendFailure(error: unknown, { sending = false } = {}): unknown {
  if (!(error instanceof HomeserverError)) return error;
  const { status, errcode, message, retryAfterMs } = error;
  if (error instanceof NoConnection)
    return Object.assign(new SendFailure("unreachable", message), { mayHaveArrived: false });
  if (status === 429) return new SendFailure("rate_limited", message, retryAfterMs);
  if (status === 401 || ACCOUNT_TROUBLE.includes(errcode ?? "")) return new SendFailure("unauthorized", message);
  if (sending && status === 413) return new SendFailure("refused", message);
  if (sending && !errcode && status >= 400 && status < 500 && !PROXY_TROUBLE.includes(status))
    return new SendFailure("blocked", message);
  if (!errcode) return new SendFailure("unreachable", message);
  if (status >= 500) return new SendFailure(sending ? "server_error" : "room_closed", message);
  const isContent = sending && (status === 400 || status === 422) && !ROOM_TROUBLE.includes(errcode);
  return new SendFailure(isContent ? "refused" : "room_closed", message);
}
