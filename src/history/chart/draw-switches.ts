import { FAINT_INK } from "./lettering.ts";
import type { Span, SwitchPanel } from "./model.ts";
import { RIGHT, rule, type Sheet, WORDS } from "./sheet.ts";

const ROW_HEIGHT = 22;
/** A door that was open for a second still shows in a chart of a year. */
const LEAST_WIDTH = 1.5;
/** How a switch stands in the end must not be missed, even if a leak began a second ago. */
const LEAST_LAST_WIDTH = 6;

/** They differ in height or lightness, and not only in colour. */
const LOOKS: Record<Span["state"], { height: number; colour: string }> = {
  on: { height: 18, colour: "#0072b2" },
  off: { height: 4, colour: "#8c8c8c" },
  "on and off": { height: 18, colour: "#8cc0dc" },
};

const block = (x: number, width: number, bottom: number, { height, colour }: (typeof LOOKS)["on"]): string =>
  `<rect x="${x}" y="${bottom - height}" width="${width}" height="${height}" fill="${colour}"/>`;

function drawSpan(sheet: Sheet, { from, to, state }: Span, leastWidth: number): void {
  const width = Math.max(leastWidth, sheet.xOf(to) - sheet.xOf(from));
  const x = Math.min(sheet.xOf(from), RIGHT - width);
  if (width === leastWidth) sheet.add(block(x, width, sheet.y, { ...LOOKS.on, colour: "#fff" }));
  sheet.add(block(x, width, sheet.y, LOOKS[state]));
}

/** Short spans that follow each other closely would cover all between them, and the switch would seem to stand still. */
function withCrowdsBlurred(spans: Span[], sheet: Sheet): Span[] {
  const widths = spans.map(({ from, to }) => sheet.xOf(to) - sheet.xOf(from));
  const isBelow = (index: number, width: number): boolean => (widths[index] ?? Infinity) < width;
  return spans.map((span, index) => {
    const hasShortNeighbour = [index - 1, index + 1].some((other) => isBelow(other, 3 * LEAST_WIDTH));
    const differs = [index - 1, index + 1].some((other) => (spans[other] ?? span).state !== span.state);
    return isBelow(index, LEAST_WIDTH) && hasShortNeighbour && differs ? { ...span, state: "on and off" } : span;
  });
}

/** Each switch has a row of its own, since lines that are all at 0 or 1 would hide each other. */
export function drawSwitches(sheet: Sheet, panel: SwitchPanel): void {
  const rows = panel.rows.map(({ name, spans }) => ({ name, spans: withCrowdsBlurred(spans, sheet) }));
  for (const { name, spans } of rows) {
    sheet.write(name, WORDS);
    sheet.timeGrid(ROW_HEIGHT);
    sheet.y += ROW_HEIGHT;
    sheet.add(rule(sheet.left, sheet.y, RIGHT, sheet.y));
    // A short span is wider than its time, so it is drawn over the long ones beside it.
    for (const span of spans.toSorted((one, other) => other.to - other.from - (one.to - one.from)))
      drawSpan(sheet, span, span === spans.at(-1) ? LEAST_LAST_WIDTH : LEAST_WIDTH);
    sheet.y += 2;
  }
  sheet.add(rule(sheet.left, sheet.y, RIGHT, sheet.y, FAINT_INK));
  sheet.timeLabels();
  const states = new Set(["on", "off", ...rows.flatMap(({ spans }) => spans.map(({ state }) => state))] as const);
  sheet.key(
    [...states].map((name) => ({ name, sample: `<g transform="scale(1 0.7)">${block(0, 18, 8, LOOKS[name])}</g>` })),
  );
}
