import { FAINT_INK } from "./lettering.ts";
import type { SwitchPanel } from "./model.ts";
import { RIGHT, rule, type Sheet, WORDS } from "./sheet.ts";

const ROW_HEIGHT = 22;
/** A door that was open for a second still shows in a chart of a year. */
const LEAST_WIDTH = 1.5;

/** On is a tall block and off a low one, so they differ in more than colour. */
function block(x: number, width: number, bottom: number, isOn: boolean, colour = isOn ? "#0072b2" : "#8c8c8c"): string {
  const height = isOn ? ROW_HEIGHT - 4 : 4;
  return `<rect x="${x}" y="${bottom - height}" width="${width}" height="${height}" fill="${colour}"/>`;
}

/** Each switch has a row of its own, since lines that are all at 0 or 1 would hide each other. */
export function drawSwitches(sheet: Sheet, { rows }: SwitchPanel): void {
  for (const { name, spans } of rows) {
    sheet.write(name, WORDS);
    sheet.timeGrid(ROW_HEIGHT);
    sheet.y += ROW_HEIGHT;
    sheet.add(rule(sheet.left, sheet.y, RIGHT, sheet.y));
    const blocks = spans.map(({ from, to, isOn }) => {
      const width = Math.max(LEAST_WIDTH, sheet.xOf(to) - sheet.xOf(from));
      const x = Math.min(sheet.xOf(from), RIGHT - width);
      const cleared = width === LEAST_WIDTH && !isOn ? block(x, width, sheet.y, true, "#fff") : "";
      return { ms: to - from, svg: cleared + block(x, width, sheet.y, isOn) };
    });
    // A short span is wider than its time, so it is drawn over the long ones beside it.
    sheet.add(...blocks.toSorted((one, other) => other.ms - one.ms).map(({ svg }) => svg));
    sheet.y += 2;
  }
  sheet.add(rule(sheet.left, sheet.y, RIGHT, sheet.y, FAINT_INK));
  sheet.timeLabels();
  sheet.key([
    { name: "on", sample: `<g transform="scale(1 0.7)">${block(0, 18, 8, true)}</g>` },
    { name: "off", sample: block(0, 18, 6, false) },
  ]);
}
