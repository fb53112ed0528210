import { invalid, Refusal } from "../../basics/refusal.ts";
import type { Found } from "../query.ts";
import { withWords } from "../select.ts";
import type { HistoryReader, Period } from "../series.ts";
import { chartImage } from "./image.ts";
import { keptPeriod } from "./reach.ts";

/** The PNG for an admin, who also sees what a source keeps out of its rooms. A period from 0 starts with the readings. */
export async function pngOfQuery(history: HistoryReader, found: Found[], asked: Period): Promise<Buffer> {
  const series = found.map((each) => withWords(each.series, each.source));
  if (series.length === 0)
    throw new Refusal(
      "not_found",
      "No series matches, so there is nothing to draw. Without format=png, the answer lists the series.",
    );
  const kept = keptPeriod(series);
  const to = Math.min(asked.to, kept.to);
  const from = asked.from > 0 || kept.from >= to ? Math.max(0, asked.from) : kept.from;
  if (from >= to) throw invalid("A chart needs a period that holds some time which has passed.");
  const { cause } = await chartImage(history, series, { from, to }, { startsWithReadings: asked.from <= 0 });
  return Buffer.from(cause.file);
}
