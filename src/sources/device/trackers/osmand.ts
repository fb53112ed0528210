import { at, type Json } from "../../../basics/json.ts";
import { parseForm } from "../../../input/form.ts";
import { field, textField } from "../../../input/payload.ts";
import type { Format, Sample } from "../format.ts";
import { timed, unused } from "../formats/envelope.ts";
import { samplesOfRecord } from "../records/record.ts";
import type { TimeStyle } from "../records/time-text.ts";
import { positionOf } from "../records/values.ts";
import { type AppReading, appReadings } from "./app-readings.ts";
import { withPosition } from "./point.ts";

const READINGS: AppReading[] = [
  ["accuracy", "accuracy", "m"],
  ["speed", "speed", "m/s"],
  ["heading", "heading", "°"],
];
const LATITUDE_AND_LONGITUDE = /^(-?\d+(?:\.\d+)?), ?(-?\d+(?:\.\d+)?)$/;

function sampleOfTraccar(json: Json | undefined, style: TimeStyle): Sample {
  const [location, coords] = [at(json, "location"), at(json, "location", "coords")];
  const sample = {
    device: textField(json, "device_id"),
    position: positionOf(at(coords, "latitude"), at(coords, "longitude"), at(coords, "altitude")),
    values: appReadings(coords, READINGS).concat(appReadings(at(location, "battery"), [["level", "battery", "%"]])),
    skipped: [
      ...unused(json, "device_id location", "not read"),
      ...unused(location, "timestamp coords battery", "not read"),
      ...unused(at(location, "battery"), "level", "not read"),
      ...unused(coords, "latitude longitude altitude accuracy speed heading", "not read"),
    ],
  };
  return timed(sample, location, "timestamp", style);
}

function withLatAndLon(form: Record<string, string>): Record<string, string> {
  const { location = "", ...rest } = form;
  const [, lat, lon] = LATITUDE_AND_LONGITUDE.exec(location) ?? [];
  return lat && lon && field(form, "lat", "latitude") === undefined ? { ...rest, lat, lon } : form;
}

/** OsmAnd's query or form, and the JSON that Traccar's app sends to the same address. */
export const osmand: Format = {
  recognises: ({ form, json }) =>
    field(form && withLatAndLon(form), "lat", "latitude") !== undefined || at(json, "location", "coords") !== undefined,
  parse: ({ form, json, text }, style) =>
    withPosition(
      json === undefined
        ? samplesOfRecord(withLatAndLon(form ?? parseForm(text)), { decimal: "point", ...style })
        : [sampleOfTraccar(json, style)],
    ),
  reply: "usual answer",
};
