import { decodeText } from "../../src/input/text.ts";
import { MEASUREMENT_FORMATS } from "../../src/sources/device/formats.ts";
import { planSamples } from "../../src/sources/device/plan.ts";
import { readReport } from "../../src/sources/device/report.ts";
import { GEO_FORMATS } from "../../src/sources/device/trackers.ts";

export function planOf(body, settings = {}, formats = MEASUREMENT_FORMATS, pinned?) {
  const report = readReport({ text: decodeText(Buffer.from(body)), mediaType: "", query: {}, maxNesting: 32 });
  const format = pinned ?? Object.values(formats).find((each) => each.recognises(report));
  return format
    ? planSamples(
        format.parse(report, settings),
        { name: "s", secret: [], post: "all", history: "off", ...settings },
        formats === GEO_FORMATS ? "location" : "reading",
      )
    : { causes: [] };
}
export const causesOf = (body, settings?, formats?, pinned?) => planOf(body, settings, formats, pinned).causes;
export const read = (body, settings?) =>
  causesOf(body, settings).map(({ measurement, origin }) => [measurement, origin.observed_at, origin.device]);
export const values = (body, settings?) => causesOf(body, settings).map(({ measurement }) => measurement);
