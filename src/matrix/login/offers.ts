import { type JsonObject, listAt, textAt } from "../../basics/json.ts";
import { api, type Homeserver } from "../homeserver.ts";

/** The ways to log in that a homeserver names. */
export interface Offers {
  password: boolean;
  sso: boolean;
  /** The authorization server's metadata, if it has the device grant and lets clients register. */
  deviceGrant?: JsonObject;
}

const METADATA_PATHS = ["v1", "unstable/org.matrix.msc2965"].map(
  (version) => `/_matrix/client/${version}/auth_metadata`,
);
const NEEDED = ["issuer", "token_endpoint", "registration_endpoint", "device_authorization_endpoint"];

export async function readOffers(homeserver: Homeserver): Promise<Offers> {
  const get = (path: string): Promise<JsonObject | undefined> =>
    homeserver.request("", "GET", path).catch(() => undefined);
  const [login, ...metadata] = await Promise.all([api`/login`, ...METADATA_PATHS].map(get));
  const flows = listAt(login, "flows").map((flow) => textAt(flow, "type"));
  const deviceGrant = metadata.find((each) => NEEDED.every((key) => textAt(each, key)));
  // Where nothing could be read, trying a password at least brings the reason to light.
  const password = flows.includes("m.login.password") || !(login || deviceGrant);
  return { password, sso: flows.includes("m.login.sso") || flows.includes("m.login.cas"), deviceGrant };
}
