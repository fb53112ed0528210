import { revealsSecret } from "../../input/secrets.ts";

const ALWAYS =
  /pass(?:word|wd|key|phrase|code)|secret|credential|authori[sz]ation|ssid|(?:api|app|access|auth|private|write)[\W_]?(?:key|token)/i;
const AS_A_WORD = /(?:^|[\W_])(?:pass|pwd|psk|token|auth)$/i;
const WIFI_NAME = /(?:wi-?fi|wlan|network)(?:[\W_]?(?:name|network|connection|ap))?$|^key$/i;

/** Whether a field holds a credential or a Wi-Fi name, by its own name or by being one of the source's secrets. */
export function isPrivate(name: string, value: unknown, secrets: string[]): boolean {
  if (ALWAYS.test(name) || AS_A_WORD.test(name)) return true;
  if (typeof value === "object") return false;
  // "wifi": -60 is a signal strength.
  return (
    revealsSecret(value, secrets) || (typeof value === "string" && WIFI_NAME.test(name) && !/^-?\d+\.\d+$/.test(value))
  );
}
