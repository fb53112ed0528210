import type { Field } from "./fields.ts";
import { isMissing } from "./values.ts";

/** These tell apart the sensors behind one name. */
const NAMES_A_PART = /^(?:sensorid|deviceid|probeid|nodeid|slaveid|unitid)$/;
/** Where nothing else names the device, these do. A room's or a station's name is a tag anyway, and its number is not. */
const NAMES_THE_WHOLE =
  /^(?:mac|macaddress|serial|serialnumber|sn|imei|deveui|chipid|hostname|node|stationid|station|room)$/;
const ABOUT_WIFI = /^(?:b?ssid|wifi.*|ip|rssi)$/;

/** The fields that say which device reports, although they look like readings. They become tags as well. */
export function identifiersIn(fields: Field[], hasDevice: boolean): Field[] {
  const has = (pattern: RegExp): boolean => fields.some(({ simple }) => pattern.test(simple));
  return fields.filter(({ simple, bracket, value, isTaken }) => {
    if (isTaken || bracket || (typeof value !== "string" && typeof value !== "number")) return false;
    // rtl_433 names a sensor by its model, id and channel. A Wi-Fi channel changes by itself, and names nothing.
    const isIdentifier =
      simple === "channel"
        ? has(/^model$/) || !has(ABOUT_WIFI)
        : NAMES_A_PART.test(simple) || (!hasDevice && NAMES_THE_WHOLE.test(simple));
    return isIdentifier && !isMissing(value) && String(value).length <= 100;
  });
}
