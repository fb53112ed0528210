import { at, isObject, type Json, textAt } from "../../../basics/json.ts";
import { shortName } from "../bounds.ts";
import type { Sample } from "../format.ts";
import { valuesIn } from "../records/record.ts";
import { quantityName } from "../records/values.ts";
import { envelope, objectAt, withUnits } from "./envelope.ts";

/** The bridge gives these in the same units whatever it is set to. */
const UNITS: [RegExp, string][] = [
  [/^(?:local)?temperature$/i, "°C"],
  [/^(?:humidity|batteryPercentage)$/i, "%"],
  [/^(?:sea)?pressure$/i, "hPa"],
  [/^batteryVoltage$/i, "V"],
];
const NAMES_THE_DEVICE = /^(?:Device|Name|Endpoint|IEEEAddr)$/;
const SHORT_ADDRESS = /^0x[\dA-F]{4}$/i;

/** The key that holds the devices, and the devices. A bridge can be set to leave that key out. */
function devicesIn(record: Json | undefined): [wrapper: string, devices: [string, Json | undefined][]] {
  const wrapper = ["ZbReceived", "ZbInfo"].find((key) => isObject(at(record, key)));
  const holder = objectAt(record, ...(wrapper ? [wrapper] : []));
  const keys = Object.keys(holder).filter((key) => wrapper || SHORT_ADDRESS.test(textAt(holder[key], "Device") ?? ""));
  return [wrapper ? `${wrapper}.` : "", keys.map((key) => [key, holder[key]])];
}

function sampleOf(wrapper: string, key: string, device: Json | undefined): Sample {
  const readings = Object.entries(isObject(device) ? device : {}).filter(([name]) => !NAMES_THE_DEVICE.test(name));
  const values = readings.flatMap(([name, given]) =>
    valuesIn(name, given, {}).map((each) => ({
      ...each,
      formerly: { quantity: quantityName(`${wrapper}${key}.${name}${each.quantity.slice(name.length)}`) },
    })),
  );
  return { device: shortName(textAt(device, "Name") || key), values: withUnits(values, UNITS) };
}

/** Tasmota as a Zigbee bridge, which reports for the devices behind it. */
export const tasmotaZigbee = envelope(
  (record) => devicesIn(record)[1].length > 0,
  (record) => {
    const [wrapper, devices] = devicesIn(record);
    return devices.map(([key, device]) => sampleOf(wrapper, key, device));
  },
);
