import { MEASUREMENT_FORMATS } from "../../src/sources/device/formats.ts";
import { readReport } from "../../src/sources/device/report.ts";

/** What one format makes of a text, sample by sample. */
export const eachSample = (format, text, style = {}) =>
  MEASUREMENT_FORMATS[format].parse(
    ["csv", "influx"].includes(format)
      ? { text, query: {} }
      : readReport({ text, mediaType: "", query: {}, maxNesting: 32 }),
    style,
  );
export const samplesOf = (format, text, style?) => [...eachSample(format, text, style)];
