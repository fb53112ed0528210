import { at, isObject, type Json, type JsonObject } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import type { Format, ReadingStyle, Sample, Value } from "../format.ts";
import { parseTimeText, type TimeStyle } from "../records/time-text.ts";
import { isMissing } from "../records/values.ts";
import { eachRecord } from "../report.ts";
import { samplesOfJson } from "./json.ts";

/** The format of a sender that wraps its readings in JSON of its own, alone or in a list. */
export function envelope(
  isOne: (record: Json | undefined) => boolean,
  read: (record: JsonObject, style: ReadingStyle) => Iterable<Sample>,
): Format {
  return {
    recognises: ({ json }) => json !== undefined && isOne(Array.isArray(json) ? json[0] : json),
    parse(report, style) {
      if (report.json === undefined) throw invalid("The source's format needs a JSON body.");
      return eachRecord(report, (record) =>
        isObject(record) && isOne(record) ? read(record, style) : samplesOfJson(record, style),
      );
    },
  };
}

export function objectAt(value: Json | undefined, ...path: string[]): JsonObject {
  const found = at(value, ...path);
  return isObject(found) ? found : {};
}

/** Notes for the answer on an object's fields other than those used, whose names are separated by spaces. */
export function unused(object: Json | undefined, used: string, reason = "not a reading"): string[] {
  if (!isObject(object)) return [];
  const known = used.split(" ");
  return Object.keys(object)
    .filter((key) => !known.includes(key) && (object[key] ?? "") !== "")
    .map((key) => `${key} (${reason})`);
}

/** A sample with the time in an envelope's field or, if that holds none, with a note of it. */
export function timed(sample: Sample, object: Json | undefined, key: string, style: TimeStyle = {}): Sample {
  const given = at(object, key);
  const time = typeof given === "object" ? undefined : parseTimeText(String(given ?? ""), style);
  if (time !== undefined || isMissing(given)) return { ...sample, time };
  return { ...sample, skipped: [...(sample.skipped ?? []), `${key} (not a time)`] };
}

/** Gives numbers the units that the sender's documentation fixes. */
export function withUnits(values: Value[], units: [quantity: RegExp, unit: string][]): Value[] {
  return values.map((each) =>
    each.unit !== undefined || Number.isNaN(Number(String(each.value)))
      ? each
      : { ...each, unit: units.find(([name]) => name.test(each.quantity))?.[1] },
  );
}
