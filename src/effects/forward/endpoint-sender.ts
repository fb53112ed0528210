import { unescape as percentDecoded } from "node:querystring";
import { HOUR_MS, MINUTE_MS } from "../../basics/time.ts";
import type { ForwardEntry } from "../../config/forward.ts";
import type { Config } from "../../config/schema.ts";
import { retryAfterIn } from "../../matrix/homeserver-error.ts";
import { problemOf } from "../../net/download.ts";
import type { Fetched } from "../../net/fetch.ts";
import { FORWARDED_HEADER } from "../../net/forwarded.ts";
import { backoffMs } from "../../outbox/backoff.ts";
import { type Channel, type OutgoingMessage, type Sender, SendFailure } from "../../outbox/sender.ts";
import { signedHeaders } from "../../secrets/standard-webhooks.ts";
import type { Storage } from "../../store/store.ts";
import type { Payload } from "./payload.ts";

/** Why an endpoint's messages wait. It is stored, for the next start and for other replicas to show. */
export interface Trouble {
  reason: string;
  since: number;
  failures: number;
  retryAt: number;
  /** The whole pause, which bounds what is left of it whatever the clock says. */
  waitMs?: number;
}

/** Holds a `Trouble` under the name of each entry that has one. */
export const TROUBLES = "forward:troubles";

interface EndpointParts {
  store: Storage;
  limits: Config["limits"];
  signal: AbortSignal;
}

const LONGEST_WAIT_MS = HOUR_MS;
/** These speak of the endpoint, its secret or the moment. The next message would fare no better. */
const NOT_ABOUT_THE_MESSAGE = [401, 403, 404, 405, 407, 408, 421, 423, 425, 429];

function failureOf({ status, headers }: Fetched): SendFailure | undefined {
  if (status < 300) return undefined;
  const answered = `The receiver answered ${status}.`;
  if (status < 400) return new SendFailure("unreachable", `${answered} Redirects are not followed: set the final URL.`);
  if (status >= 500 || NOT_ABOUT_THE_MESSAGE.includes(status))
    return new SendFailure("unreachable", answered, retryAfterIn(headers));
  const isLoop = headers[FORWARDED_HEADER] === "refused";
  return new SendFailure(
    "refused",
    isLoop ? `${answered} It is a Causeway, and taking this could make a loop.` : answered,
  );
}

function basicAuthorization(url: string): Record<string, string> {
  const { username, password } = new URL(url);
  const pair = Buffer.from(percentDecoded(`${username}:${password}`)).toString("base64");
  return username || password ? { authorization: `Basic ${pair}` } : {};
}

/** The outbox's transport to one HTTP endpoint. `entry` is undefined for a queue whose entry is gone. */
export function endpointSender(name: string, entry: ForwardEntry | undefined, parts: EndpointParts): Sender {
  const { store, limits, signal } = parts;
  /** Only a pause from an earlier process is read from the store. The dispatcher times the others. */
  let isFirstSend = true;

  const post = async ({ url, secret, allow_hosts }: ForwardEntry, body: string): Promise<SendFailure | undefined> => {
    const { guardedFetch } = await import("../../net/fetch.ts");
    const headers = {
      "content-type": "application/json",
      "user-agent": "Causeway",
      [FORWARDED_HEADER]: "1",
      ...basicAuthorization(url),
      ...signedHeaders(secret, (JSON.parse(body) as Payload).id, body),
    };
    return guardedFetch(url, { allowHosts: allow_hosts, limits, headers, body, signal, wantsBody: () => false }).then(
      failureOf,
      (error) => new SendFailure("unreachable", `The receiver can't be reached: ${problemOf(error)}.`),
    );
  };

  const send = async (_route: Channel, { content }: OutgoingMessage): Promise<string> => {
    if (!entry)
      throw new SendFailure("refused", `No entry of effects.forward is named ${name}. Give one that name, and retry.`);
    const trouble = await store.entries(TROUBLES).get<Trouble>(name);
    const restMs = trouble && isFirstSend ? Math.min(trouble.retryAt - Date.now(), trouble.waitMs ?? MINUTE_MS) : 0;
    isFirstSend = false;
    if (trouble && restMs > 0) throw new SendFailure("unreachable", trouble.reason, restMs);

    const failure = await post(entry, content);
    if (failure?.kind === "unreachable") {
      const [now, failures] = [Date.now(), (trouble?.failures ?? 0) + 1];
      const waitMs = Math.ceil(Math.min(LONGEST_WAIT_MS, Math.max(failure.retryAfterMs ?? 0, backoffMs(failures))));
      const since = Math.min(trouble?.since ?? now, now);
      const next: Trouble = { reason: failure.message, since, failures, retryAt: now + waitMs, waitMs };
      await store.write((transaction) => transaction.entries(TROUBLES).set(name, next));
      throw new SendFailure("unreachable", failure.message, waitMs);
    }
    if (trouble) await store.write((transaction) => transaction.entries(TROUBLES).delete(name));
    if (failure) throw failure;
    // A receiver makes no event.
    return "";
  };

  return {
    send,
    channelTo: async (room) => ({ roomId: room, userId: "", deviceId: "", encrypted: false }),
    // A receiver can't be asked what has arrived, so whatever is in doubt is sent again.
    find: async () => undefined,
    upload: () => Promise.reject(new SendFailure("refused", "Files are not forwarded.")),
    isRedacted: async () => false,
    isAnswering: async () => false,
  };
}
