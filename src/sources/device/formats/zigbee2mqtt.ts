import { textAt } from "../../../basics/json.ts";
import { readingsOf } from "../records/record.ts";
import { envelope, timed, unused, withUnits } from "./envelope.ts";

/** `voltage` is missing because it is in mV for batteries and in V for plugs. */
const UNITS: [RegExp, string][] = [
  [/^(?:local_|device_)?temperature$/, "°C"],
  [/^(?:humidity|battery|soil_moisture)$/, "%"],
  [/^power$/, "W"],
  [/^energy$/, "kWh"],
  [/^current$/, "A"],
  [/^illuminance_lux$/, "lx"],
];

/** A device's message with `include_device_information`. */
export const zigbee2mqtt = envelope(
  (record) => (textAt(record, "device", "friendlyName") ?? textAt(record, "device", "ieeeAddr")) !== undefined,
  (record, style) => {
    const { device, last_seen: _time, ...readings } = record;
    const { values, position } = readingsOf(readings);
    const sample = {
      device: textAt(device, "friendlyName") ?? textAt(device, "ieeeAddr"),
      position,
      values: withUnits(values, UNITS),
      skipped: unused(device, "friendlyName", "describes the device"),
    };
    return [timed(sample, record, "last_seen", style)];
  },
);
