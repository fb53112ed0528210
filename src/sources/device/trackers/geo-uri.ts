import { invalid } from "../../../basics/refusal.ts";
import { textField } from "../../../input/payload.ts";
import type { Format } from "../format.ts";
import { positionOf, readValue } from "../records/values.ts";
import type { Report } from "../report.ts";

function uriIn({ text, json, form }: Report): string {
  return (textField(json ?? form, "geo_uri", "uri", "geo") ?? text).trim().replace(/^"|"$/g, "");
}

/** RFC 5870, alone or in a field. Latitude comes first. */
export const geoUri: Format = {
  recognises: (report) => /^geo:/i.test(uriIn(report)),
  parse(report) {
    const [, latitude, longitude, altitude, parameters = ""] =
      /^geo:([^,]+),([^,;?]+)(?:,([^,;?]+))?(;[^?\n]*)?(?:\?.*)?$/i.exec(uriIn(report)) ?? [];
    const position = positionOf(latitude, longitude, altitude);
    if (!position) throw invalid("A geo: URI looks like geo:52.5,13.4, with decimal points.");
    if (/;crs=(?!wgs84)/i.test(parameters)) throw invalid("Only the crs wgs84 is supported.");
    return [{ position, values: readValue("accuracy", /;u=([\d.]+)/i.exec(parameters)?.[1], {}, "m") }];
  },
};
