import { parseForm } from "../../../input/form.ts";
import type { Format } from "../format.ts";
import { samplesOfRecord } from "../records/record.ts";

/** Forms and queries, as Shelly sensors and shell scripts send them. */
export const form: Format = {
  recognises: (report) => report.form !== undefined,
  parse: (report, style) => samplesOfRecord(report.form ?? parseForm(report.text), style),
};
