import { at, isObject, type Json, listAt, textAt } from "../../../basics/json.ts";
import type { Sample, Value } from "../format.ts";
import { append, valuesIn } from "../records/record.ts";
import { envelope, objectAt, timed, unused, withUnits } from "./envelope.ts";

const PLUMBING = /^(?:sys|ble|cloud|mqtt|ws|eth|ht_ui)$/;
/** Keys that stand for the unit of the quantity above them. */
const UNIT_KEYS = new Map(Object.entries({ tC: "°C", tF: "°F", rh: "%", lux: "lx" }));
const UNITS: [RegExp, string][] = [
  [/(?:\.apower|act_power)$/, "W"],
  [/[._]voltage$/, "V"],
  [/[._]current$/, "A"],
  [/[._]freq$/, "Hz"],
  [/aenergy\.total$/, "Wh"],
  [/\.rssi$/, "dBm"],
];

function valuesOf(name: string, status: Json | undefined, isComponent: boolean): Value[] {
  if (!isObject(status) || "percent" in status) return valuesIn(name, status, {});
  const values: Value[] = [];
  for (const [key, given] of Object.entries(status)) {
    const unit = UNIT_KEYS.get(key);
    if (unit)
      append(
        values,
        valuesIn(name, given, {}).map((each) => ({ ...each, unit })),
      );
    // A component's id repeats the number in its name.
    else if (!isComponent || key !== "id") append(values, valuesOf(`${name}.${key}`, given, false));
  }
  return values;
}

/** "temperature:0" is temperature, and "temperature:100" is temperature_100. */
const componentName = (key: string): string => key.replace(/:0$/, "").replace(":", "_");

/** The notifications of Shelly's second and later generations. */
export const shelly = envelope(
  (record) =>
    textAt(record, "src") !== undefined && /^Notify(?:Status|FullStatus|Event)$/.test(textAt(record, "method") ?? ""),
  function* (record): Iterable<Sample> {
    const device = textAt(record, "src");
    const params = objectAt(record, "params");
    const skipped = unused(record, "src method params");
    const values: Value[] = [];
    for (const [key, status] of Object.entries(params)) {
      if (PLUMBING.test(key)) skipped.push(`${key} (not a reading)`);
      else if (key !== "ts" && key !== "events") append(values, valuesOf(componentName(key), status, true));
    }
    yield timed({ device, values: withUnits(values, UNITS), skipped }, params, "ts");
    for (const event of listAt(params, "events")) {
      const { component, ts, ...details } = isObject(event) ? event : { event };
      const name = componentName(typeof component === "string" ? component : "device");
      yield timed({ device, values: valuesOf(name, details, true) }, { ts: ts ?? at(params, "ts") }, "ts");
    }
  },
);
