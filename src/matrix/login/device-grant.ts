import { setTimeout as sleep } from "node:timers/promises";
import * as oauth from "oauth4webapi";
import { monotonicNow } from "../../basics/clock.ts";
import { type JsonObject, textAt } from "../../basics/json.ts";
import type { Homeserver } from "../homeserver.ts";
import { HomeserverError, isRefusal } from "../homeserver-error.ts";
import { type Device, type Login, type OAuthClient, type Person, type Tokens, tokensIn, whoIs } from "./login.ts";
import { attempt, partiesOf, through } from "./oauth.ts";

const [SCOPE_PREFIX, OLDER_SCOPE_PREFIX] = ["urn:matrix:client:", "urn:matrix:org.matrix.msc2967.client:"];
const DEFAULT_INTERVAL_S = 5;
const SLOW_DOWN_S = 5;

interface DeviceGrant {
  client: OAuthClient;
  code: oauth.DeviceAuthorizationResponse;
}

/** Registers Causeway as a client, and gets a code for a person to approve. */
export async function beginDeviceGrant(
  homeserver: Homeserver,
  metadata: JsonObject,
  device: Device,
): Promise<DeviceGrant> {
  const server = metadata as unknown as oauth.AuthorizationServer;
  const description = {
    client_name: device.name,
    // Servers demand an https address, and an installation has none of its own.
    client_uri: "https://causeway.invalid/",
    application_type: "native",
    token_endpoint_auth_method: "none",
    grant_types: ["urn:ietf:params:oauth:grant-type:device_code", "refresh_token"],
    response_types: [],
  };
  const register = (more: object): Promise<oauth.OmitSymbolProperties<oauth.Client>> =>
    attempt(
      oauth.dynamicClientRegistrationRequest(server, { ...description, ...more }, through(homeserver)),
      oauth.processDynamicClientRegistrationResponse,
    );
  // Tuwunel registers only clients that could use a redirect too, and doesn't always refuse others in OAuth's format.
  const { client_id } = await register({}).catch(() =>
    register({
      grant_types: [...description.grant_types, "authorization_code"],
      response_types: ["code"],
      redirect_uris: ["http://127.0.0.1/"],
    }),
  );
  const registered = { client_id: String(client_id) };
  const askForCode = (prefix: string): Promise<oauth.DeviceAuthorizationResponse> => {
    const scope = `${prefix}api:* ${prefix}device:${device.id}`;
    return attempt(
      oauth.deviceAuthorizationRequest(server, registered, oauth.None(), { scope }, through(homeserver)),
      (response) => oauth.processDeviceAuthorizationResponse(server, registered, response),
    );
  };
  const code = await askForCode(SCOPE_PREFIX).catch((error: unknown) =>
    isRefusal(error) ? askForCode(OLDER_SCOPE_PREFIX) : Promise.reject(error),
  );
  const client = {
    clientId: registered.client_id,
    issuer: server.issuer,
    tokenEndpoint: server.token_endpoint ?? "",
    revocationEndpoint: textAt(metadata, "revocation_endpoint"),
  };
  return { client, code };
}

async function awaitApproval(
  homeserver: Homeserver,
  { client, code }: DeviceGrant,
  stop: AbortSignal,
): Promise<Tokens> {
  const parties = partiesOf(client);
  const deadline = monotonicNow() + code.expires_in * 1000;
  let interval = code.interval ?? DEFAULT_INTERVAL_S;
  let outage = "";
  while (monotonicNow() < deadline) {
    await sleep(interval * 1000, undefined, { signal: stop }).catch(() => stop.throwIfAborted());
    try {
      const request = oauth.deviceCodeGrantRequest(...parties, oauth.None(), code.device_code, through(homeserver));
      return tokensIn(await attempt(request, (response) => oauth.processDeviceCodeResponse(...parties, response)));
    } catch (error) {
      if (!(error instanceof HomeserverError)) throw error;
      const { errcode, status, message } = error;
      outage = errcode ? "" : ` ${message}`;
      if (errcode === "expired_token") break;
      if (errcode === "access_denied") throw new Error("The login was denied in the browser.");
      if (errcode === "slow_down" || status === 429) interval += SLOW_DOWN_S;
      else if (!errcode) interval = Math.max(interval, Math.min(interval * 2, 30));
      else if (errcode !== "authorization_pending") throw error;
    }
  }
  throw new Error(`The code ran out before it was approved. Run the command again.${outage}`);
}

export async function finishDeviceGrant(homeserver: Homeserver, grant: DeviceGrant, person: Person): Promise<Login> {
  const { verification_uri, verification_uri_complete, user_code } = grant.code;
  person.tell(`Open this in a browser, on any machine, and log in as the bot:

  ${verification_uri_complete ?? verification_uri}

The code is ${user_code}. Waiting for your approval.`);
  const tokens = await awaitApproval(homeserver, grant, person.stop);
  return {
    homeserver: homeserver.url,
    oauth: grant.client,
    ...tokens,
    ...(await whoIs(homeserver, tokens.accessToken)),
  };
}
