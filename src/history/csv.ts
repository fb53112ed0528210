import type { Found } from "./query.ts";
import type { Stretch } from "./series.ts";

const HEADER = "time,source,device,device_id,tags,quantity,unit,mean,min,max,count";
/** Where a spreadsheet would start a formula. In many countries it starts a new cell at a semicolon, even within quotes. */
const FORMULA_START = /(?<=^|;)(?=[\s\p{Cf}"]*[=+\-@＝＋－＠])/gu;

/** A cell that a spreadsheet shows as text, whatever a sender put into it. */
export function textCell(text = ""): string {
  const harmless = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replace(FORMULA_START, "'");
  return /[",;]/.test(harmless) ? `"${harmless.replaceAll('"', '""')}"` : harmless;
}

/** One row for each point. */
export function* csvLines(all: (Found & Stretch)[]): Iterable<string> {
  yield `${HEADER}\r\n`;
  for (const { series, name, points } of all) {
    const { source, device, tags = {}, quantity, unit } = series;
    const tagList = Object.entries(tags).map(([tag, value]) => `${tag}=${value}`);
    const names = [source, name, device, tagList.join(" "), quantity, unit].map(textCell).join();
    for (const { at, mean, min, max, count } of points)
      yield `${[new Date(at).toISOString(), names, mean, min, max, count].join()}\r\n`;
  }
}
