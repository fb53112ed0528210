import { namesASecret } from "../../../secrets/patterns.ts";
import type { Secrets } from "../../../secrets/secrets.ts";

const WIFI_NAME = /(?:wi-?fi|wlan|network)(?:[\W_]?(?:name|network|connection|ap))?$|^key$/i;
const INTERFACE_OR_KIND =
  /^(?:(?:eth|en[ops]|wlan|wlp|br|docker|tun|wg)\d\w{0,8}|lo|bridge|wi-?fi|ethernet|cellular|lte|gsm|[2-5]g)$/i;
const CONTACT_NAME =
  /(?:phone|telefon|msisdn|e-?mail|contact|(?:^|[\W_])(?:tel|sms))s?(?:[\W_]?(?:number|no|nr|address|name|\d+))?$/i;
const TRACKERS_CONTACT_NAME = /(?:^|[\W_])(?:mobile|cell|sim|mail)(?:[\W_]?(?:number|no))?$|contacts?\./i;
/** A door's contact, or a phone's battery. */
const STATE_OR_AMOUNT = /^(?:true|false|on|off|open|closed|home|away|not_home|-?\d{1,5}(?:\.\d+)?)$/i;
const ADDRESS_OR_NUMBER = /\w@[\w-]{1,63}\.[a-z]|\+\d(?:[ ()/-]{0,2}\d){7}|\b\d{3}\)?[ -]\d{3}[ -]\d{4}\b|\btel:/i;

export interface Holder {
  secrets: Secrets;
  /** A tracker follows a person, so a phone number or an e-mail address is withheld under any name. */
  isTracker: boolean;
}

function isContact(name: string, value: unknown, isTracker: boolean): boolean {
  if (typeof value === "object") return isTracker && /contacts?$|(?:phone|mail)s$/i.test(name);
  if (isTracker && typeof value === "string" && ADDRESS_OR_NUMBER.test(value)) return true;
  return (
    (CONTACT_NAME.test(name) || (isTracker && TRACKERS_CONTACT_NAME.test(name))) && !STATE_OR_AMOUNT.test(String(value))
  );
}

function isWifiName(name: string, value: unknown, isTag: boolean): boolean {
  // "wifi": -60 is a signal strength.
  if (typeof value !== "string" || !WIFI_NAME.test(name) || /^-?\d+\.\d+$/.test(value)) return false;
  // As a tag, "network" tells a host's interfaces or a container's networks apart.
  return !/network/i.test(name) || /wi-?fi|wlan/i.test(name) || !(isTag || INTERFACE_OR_KIND.test(value));
}

/** Why a field must not reach the room, going by its name and its value, or undefined if it may. */
export function whyPrivate(name: string, value: unknown, holder: Holder, isTag = false): string | undefined {
  if (namesASecret(name) || /ssid/i.test(name) || holder.secrets.areIn(value) || isWifiName(name, value, isTag))
    return "a credential or a Wi-Fi name";
  return isContact(name, value, holder.isTracker) ? "contact details" : undefined;
}
