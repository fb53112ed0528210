import type { Format } from "../format.ts";
import { csv as table } from "../formats/csv.ts";
import { withPosition } from "./point.ts";

export const csv: Format = { ...table, parse: (report, style) => withPosition(table.parse(report, style)) };
