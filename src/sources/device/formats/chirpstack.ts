import { at, textAt } from "../../../basics/json.ts";
import { readingsOf } from "../records/record.ts";
import { envelope, objectAt, timed, unused, withUnits } from "./envelope.ts";

const STATUS_UNITS: [RegExp, string][] = [
  [/^battery$/, "%"],
  [/^margin$/, "dB"],
];
const USED = "time deviceInfo deviceName devEUI object location margin batteryLevel batteryLevelUnavailable";

/** Uplink, status and location events of ChirpStack 4, and of 3, which has the device's names at the top. */
export const chirpstack = envelope(
  (record) =>
    (at(record, "deviceInfo", "devEui") ?? (at(record, "applicationID") && at(record, "devEUI"))) !== undefined,
  (record) => {
    const info = at(record, "deviceInfo") ?? record;
    const { location, margin, batteryLevel, batteryLevelUnavailable } = record;
    const decoded = readingsOf(objectAt(record, "object"));
    const status = readingsOf({ location, margin, battery: batteryLevelUnavailable ? undefined : batteryLevel });
    const sample = {
      device: textAt(info, "deviceName") ?? textAt(info, "devEui") ?? textAt(info, "devEUI"),
      sender: textAt(info, "devEui") ?? textAt(info, "devEUI"),
      position: decoded.position ?? status.position,
      values: decoded.values.concat(withUnits(status.values, STATUS_UNITS)),
      skipped: [
        ...unused(record, USED, "the network's"),
        ...unused(record.deviceInfo, "deviceName devEui", "the network's"),
      ],
    };
    return [timed(sample, record, "time")];
  },
);
