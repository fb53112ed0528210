import * as oauth from "oauth4webapi";
import { messageOf } from "../../basics/refusal.ts";
import { parseRetryAfter } from "../../basics/time.ts";
import type { Homeserver } from "../homeserver.ts";
import { HomeserverError } from "../homeserver-error.ts";
import { briefRequest } from "../transport.ts";
import { type OAuthClient, type Tokens, tokensIn } from "./login.ts";

const TIMEOUT_MS = 30_000;
const OUTAGES = ["server_error", "temporarily_unavailable"];

type RequestOptions = oauth.HttpRequestOptions<"POST", URLSearchParams | string>;

/** Sends the library's requests the way the homeserver's go. Plain HTTP is allowed only beside a homeserver that has it. */
export function through({ url, transport }: Homeserver): RequestOptions {
  return {
    [oauth.allowInsecureRequests]: /^http:/i.test(url),
    async [oauth.customFetch](endpoint, { method, headers, body }) {
      const answer = await transport.request(endpoint, briefRequest(method, headers, TIMEOUT_MS), String(body));
      const { statusCode: status, text } = answer;
      if (status === 429 || status >= 500) {
        const retryAfterMs = parseRetryAfter(answer.headers["retry-after"]);
        throw new HomeserverError(`The authentication service answered ${status}.`, status, {}, retryAfterMs);
      }
      const type = answer.headers["content-type"] ?? "";
      if (status >= 400 && !type.includes("json"))
        throw new HomeserverError(`The authentication service answered ${status}, and not in OAuth's format.`);
      return new Response(text || null, { status, headers: { "content-type": type } });
    },
  };
}

/** Fails as the homeserver's requests do. A refusal has OAuth's code as its `errcode`. */
export async function attempt<T>(request: Promise<Response>, read: (response: Response) => Promise<T>): Promise<T> {
  try {
    return await read(await request);
  } catch (error) {
    if (error instanceof HomeserverError) throw error;
    if (!(error instanceof oauth.ResponseBodyError) || OUTAGES.includes(error.error))
      throw new HomeserverError(`The authentication service failed: ${messageOf(error)}`);
    const reason = [error.error, error.error_description].filter(Boolean).join(": ").slice(0, 300);
    throw new HomeserverError(`The authentication service answered ${reason}`, 400, { errcode: error.error });
  }
}

export function partiesOf(client: OAuthClient): [oauth.AuthorizationServer, oauth.Client] {
  const { issuer, tokenEndpoint: token_endpoint, revocationEndpoint: revocation_endpoint, clientId } = client;
  return [{ issuer, token_endpoint, revocation_endpoint }, { client_id: clientId }];
}

export async function refresh(homeserver: Homeserver, client: OAuthClient, token: string): Promise<Tokens> {
  const parties = partiesOf(client);
  const request = oauth.refreshTokenGrantRequest(...parties, oauth.None(), token, through(homeserver));
  return tokensIn(await attempt(request, (response) => oauth.processRefreshTokenResponse(...parties, response)));
}

export function revoke(homeserver: Homeserver, client: OAuthClient, token: string): Promise<void> {
  const request = oauth.revocationRequest(...partiesOf(client), oauth.None(), token, through(homeserver));
  return attempt(request, oauth.processRevocationResponse);
}
