import { isObject } from "../../../basics/json.ts";
import { invalid } from "../../../basics/refusal.ts";
import type { Format, Sample } from "../format.ts";
import { csv } from "../formats/csv.ts";
import { jsonStyle } from "../formats/json.ts";
import { samplesOfRecord } from "../records/record.ts";
import { eachRecord } from "../report.ts";

/** Refuses samples of which none has a position. */
export function* withPosition(samples: Iterable<Sample>): Iterable<Sample> {
  let isLocated = false;
  for (const sample of samples) {
    isLocated ||= !!sample.position;
    yield sample;
  }
  if (!isLocated) throw invalid('There is no position. Send "lat" and "lon", GeoJSON, or a geo: URI.');
}

/** Objects with `lat` and `lon`. Their other fields are readings. */
export const point: Format = {
  recognises: ({ json }) => json !== undefined,
  parse: (report, style) =>
    eachRecord(report, (record) => withPosition(isObject(record) ? samplesOfRecord(record, jsonStyle(style)) : [])),
};

/** A table with such columns. */
export const pointTable: Format = { ...csv, parse: (report, style) => withPosition(csv.parse(report, style)) };
