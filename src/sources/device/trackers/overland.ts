import { at, listAt } from "../../../basics/json.ts";
import type { Format } from "../format.ts";
import { unused } from "../formats/envelope.ts";
import { within } from "../report.ts";
import { type AppReading, appReadings } from "./app-readings.ts";
import { sampleOfGeoJson } from "./geojson.ts";

const READINGS: AppReading[] = [
  ["horizontal_accuracy", "accuracy", "m"],
  ["speed", "speed", "m/s"],
  ["course", "heading", "°"],
  ["battery_level", "battery", "%"],
];

export const overland: Format = {
  recognises: ({ json }) => Array.isArray(at(json, "locations")),
  *parse({ json }, style) {
    yield { values: [], skipped: unused(json, "locations") };
    for (const [index, feature] of listAt(json, "locations").entries()) {
      const place = `Location ${index + 1}`;
      // Records of the app's own state have no geometry.
      if (!at(feature, "geometry")) yield { values: [], skipped: [`${place} (no position)`] };
      else
        yield within(place, () => ({
          ...sampleOfGeoJson(feature, style),
          values: appReadings(at(feature, "properties"), READINGS),
        }));
    }
  },
  reply: { result: "ok" },
};
