import { at } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import { readingsOf } from "../records/record.ts";
import { positionOf } from "../records/values.ts";
import { envelope, objectAt, timed, unused, withUnits } from "./envelope.ts";

const UNITS: [RegExp, string][] = [
  [/^speed$/, "knots"],
  [/^heading$/, "°"],
  [/^(?:accuracy|distance|totalDistance|odometer)$/, "m"],
  [/^batteryLevel$/, "%"],
  [/^(?:battery|power)$/, "V"],
];
const GEOFENCE_EVENTS = new Map<unknown, "enter" | "leave">([
  ["geofenceEnter", "enter"],
  ["geofenceExit", "leave"],
]);
const USED = "deviceId fixTime latitude longitude altitude speed course accuracy valid address attributes";

/** What Traccar's server forwards: a position, perhaps with an event, and its device. */
export const traccar = envelope(
  (record) =>
    (at(record, "position", "deviceId") ?? at(record, "event", "deviceId")) !== undefined &&
    (at(record, "position", "fixTime") ?? at(record, "device", "uniqueId")) !== undefined,
  (record) => {
    const fix = objectAt(record, "position");
    const { speed, course: heading, accuracy, valid, address } = fix;
    const event = at(record, "event", "type");
    const readings = [{ event, speed, heading, accuracy, valid, address }, objectAt(fix, "attributes")];
    const position = positionOf(fix.latitude, fix.longitude, fix.altitude);
    const values = readings.flatMap((each) => readingsOf(each).values);
    const crossed = GEOFENCE_EVENTS.get(event);
    const sample = {
      device: textField(record.device, "name") ?? textField(record.device, "uniqueid") ?? textField(fix, "deviceid"),
      sender: textField(fix, "deviceid") ?? textField(record.event, "deviceid"),
      position,
      crossing: crossed && { name: textField(record.geofence, "name") ?? "", event: crossed },
      values: withUnits(values, UNITS),
      skipped: [
        ...unused(record, "position device event geofence"),
        ...unused(fix, USED),
        ...unused(record.event, "type deviceId"),
        ...unused(record.device, "name", "describes the device"),
      ],
    };
    return [record.position ? timed(sample, fix, "fixTime") : timed(sample, record.event, "eventTime")];
  },
);
