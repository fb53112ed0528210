import { messageOf } from "../../basics/refusal.ts";
import type { Homeserver } from "../homeserver.ts";
import type { Device, Login, Person } from "./login.ts";
import type { Offers } from "./offers.ts";
import { logInWithSso } from "./sso.ts";

/** Prefers the device grant, which works from any machine and leaves more time. */
export async function logInWithBrowser(
  homeserver: Homeserver,
  offers: Offers,
  device: Device,
  person: Person,
): Promise<Login> {
  if (offers.deviceGrant) {
    const { beginDeviceGrant, finishDeviceGrant } = await import("./device-grant.ts");
    const grant = await beginDeviceGrant(homeserver, offers.deviceGrant, device).catch((error: unknown) => {
      if (!offers.sso) throw error;
      person.tell(`${messageOf(error)}\nTrying single sign-on instead.`);
    });
    if (grant) return finishDeviceGrant(homeserver, grant, person);
  }
  return logInWithSso(homeserver, device, person);
}
