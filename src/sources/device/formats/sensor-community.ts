import { at, listAt, textAt } from "../../../basics/json.ts";
import { textField } from "../../../input/payload.ts";
import type { Value } from "../format.ts";
import { append, valuesIn } from "../records/record.ts";
import { positionOf } from "../records/values.ts";
import { envelope, timed, unused, withUnits } from "./envelope.ts";

const UNITS: [RegExp, string][] = [
  [/(?:^|_)temperature$/i, "°C"],
  [/(?:^|_)humidity$/i, "%"],
  [/(?:^|_)pressure$/i, "Pa"],
  [/(?:^|_)p[0-4]$/i, "µg/m³"],
  [/^signal$/, "dBm"],
];
const POSITION = /^GPS_(lat|lon)$/;

/** The airrohr firmware's "own API". */
export const sensorCommunity = envelope(
  (record) => Array.isArray(at(record, "sensordatavalues")),
  (record) => {
    const place: Record<string, string | undefined> = {};
    const skipped = unused(record, "esp8266id esp32id sensordatavalues timestamp");
    const values: Value[] = [];
    for (const [index, item] of listAt(record, "sensordatavalues").entries()) {
      const name = textAt(item, "value_type");
      const axis = POSITION.exec(name ?? "")?.[1];
      if (axis) place[axis] = textField(item, "value");
      else if (name) append(values, valuesIn(name, at(item, "value"), { decimal: "point" }));
      else append(values, valuesIn(`sensordatavalues.${index}`, item, {}));
      if (name) for (const note of unused(item, "value_type value")) skipped.push(note);
    }
    // Without a fix, the firmware writes -200.
    const hasFix = Math.abs(Number(place.lat)) <= 90 && Math.abs(Number(place.lon)) <= 180;
    if (!hasFix && (place.lat ?? place.lon)) skipped.push("GPS_lat, GPS_lon (no fix)");
    const sample = {
      device: textField(record, "esp8266id", "esp32id"),
      position: hasFix ? positionOf(place.lat, place.lon) : undefined,
      values: withUnits(values, UNITS),
      skipped,
    };
    return [timed(sample, record, "timestamp")];
  },
);
