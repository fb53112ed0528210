import { invalid, quoted } from "../../../basics/refusal.ts";
import { isDecimal } from "../../../protocol/numbers.ts";
import { shortName } from "../bounds.ts";
import type { Format, Sample } from "../format.ts";
import { parseTimeText } from "../records/time-text.ts";
import { readValue } from "../records/values.ts";
import { within } from "../report.ts";
import { rowsOf } from "../tables/table.ts";
import { type FieldValues, sampleOfPoint } from "./line-protocol.ts";

const HEADER = /^,?result,table,/m;
const ANNOTATION = /^#(?:group|datatype|default)$/;
/** These describe the query, and not the point. */
const NO_DATA = /^(?:|result|table|_start|_stop|_time|_measurement|_field)$/;

/** `inGroup` is the row `#group`, which marks the columns that are tags. */
function sampleOfRow(names: string[], cells: string[], inGroup: string[] | undefined): Sample {
  const cell = (name: string): string => cells[names.indexOf(name)] ?? "";
  const [tags, fields]: [Map<string, string>, FieldValues] = [new Map(), new Map()];
  for (const [column, name] of names.entries()) {
    const text = cells[column] ?? "";
    if (NO_DATA.test(name) || text === "") continue;
    const isTag = names.includes("_field") || (inGroup ? inGroup[column] === "true" : !isDecimal(text));
    if (name !== "_value" && isTag) tags.set(name, text);
    else {
      const [read] = readValue(name, text, { decimal: "point" });
      fields.set(name === "_value" ? shortName(cell("_field")) || "value" : name, read?.skip ? undefined : read?.value);
    }
  }
  const time = parseTimeText(cell("_time"), {});
  if (time === undefined && cell("_time")) throw invalid(`${quoted(cell("_time"))} is not a date and time.`);
  return { ...sampleOfPoint(shortName(cell("_measurement")) || "value", tags, fields, []), time };
}

/** What InfluxDB's queries and its export give: one or more tables, each with its annotations and its header. */
export const influxCsv: Format = {
  recognises: ({ text, json }) => json === undefined && HEADER.test(text.slice(0, 10_000)) && text.includes("_time"),
  *parse({ text }) {
    let [names, inGroup]: (string[] | undefined)[] = [];
    for (const { line, cells } of rowsOf(text.replace(/\r\n?/g, "\n"), ",")) {
      if (cells[0] === "#group") inGroup = cells;
      if (ANNOTATION.test(cells[0] ?? "")) continue;
      if (cells.includes("result") && cells.includes("table")) names = cells.map(shortName);
      else if (!names) throw invalid(`Line ${line}: A header with the columns "result" and "table" must come first.`);
      else yield within(`Line ${line}`, () => sampleOfRow(names as string[], cells, inGroup));
    }
  },
};
