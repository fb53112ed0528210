import { at, isObject, type Json, type JsonObject, textAt } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import { parseIsoTime } from "../../../input/time/iso-time.ts";
import { shortName } from "../bounds.ts";
import type { Format, Value } from "../format.ts";
import { valuesIn } from "../records/record.ts";
import { clockTime } from "../records/time-text.ts";
import { envelope } from "./envelope.ts";
import { samplesOfJson } from "./json.ts";

/** The units that Tasmota never varies. */
const FIXED_UNITS = new Map(
  Object.entries({
    Humidity: "%",
    Illuminance: "lx",
    CarbonDioxide: "ppm",
    eCO2: "ppm",
    Voltage: "V",
    Current: "A",
    Power: "W",
    Frequency: "Hz",
  }),
);

function unitOf(body: JsonObject, sensor: string, name: string): string | undefined {
  if (/^(?:Temperature|DewPoint)/.test(name)) return shortName(textAt(body, "TempUnit"));
  if (/^(?:Sea)?Pressure$/.test(name)) return shortName(textAt(body, "PressureUnit"));
  return sensor === "ENERGY" && /^(?:Total|Today|Yesterday)$/.test(name) ? "kWh" : FIXED_UNITS.get(name);
}

/** Only Tasmota's STATE and RESULT messages have one of these beside their `Time`. */
const IN_STATE = /^(?:Uptime(?:Sec)?|POWER\d*|Wifi|(?:Rf|Ir|Serial)Received|(?:Switch|Button)\d+)$/;

/** STATE and RESULT are read as any JSON is, but their time is the device's local one. */
export const tasmotaState = envelope(
  (record) =>
    textAt(record, "Time") !== undefined && Object.keys(record as JsonObject).some((key) => IN_STATE.test(key)),
  (record, style) => samplesOfJson(record, { ...style, hasLocalClock: true }),
);

const bodyOf = (json: Json | undefined): Json | undefined => at(json, "StatusSNS") ?? json;

export const tasmota: Format = {
  recognises({ json }) {
    const body = bodyOf(json);
    const isSensor = ([key, value]: [string, unknown]): boolean => isObject(value) && /^[A-Z][A-Z\d]/.test(key);
    return (
      textAt(body, "Time") !== undefined &&
      (at(body, "TempUnit") !== undefined || Object.entries(body as JsonObject).some(isSensor))
    );
  },
  parse({ json }, style) {
    const body = bodyOf(json);
    if (!isObject(body)) throw invalid("Tasmota sends a JSON object.");
    const written = textAt(body, "Time") ?? "";
    const skipped: string[] = [];
    let time = clockTime("Time", written, style, skipped);
    // The time is the device's local one, and so unknown until the source names the zone.
    if (time !== undefined && !style.timezone && parseIsoTime(written)?.hasZone === false) {
      skipped.push('Time (it has no zone: set "timezone" on the source)');
      time = undefined;
    }
    const read = (name: string, given: Json | undefined): Value[] => {
      const found = valuesIn(name, given, {});
      if (found.length === 0) skipped.push(`${name} (no value)`);
      return found;
    };
    const values = Object.entries(body).flatMap(([sensor, readings]) => {
      if (!isObject(readings)) return /^Time$|Unit$/.test(sensor) ? [] : read(sensor, readings);
      const group = shortName(sensor);
      return Object.entries(readings).flatMap(([name, given]) => {
        if (!/^(?:Id|TotalStartTime)$/.test(name))
          return read(name, given).map((value) => ({
            ...value,
            group,
            unit: unitOf(body, sensor, name) ?? value.unit,
          }));
        skipped.push(`${sensor}.${name} (not a reading)`);
        return [];
      });
    });
    return [{ time, values, skipped }];
  },
};
