import type { Point } from "../series.ts";
import { FAINT_INK, INK } from "./lettering.ts";
import type { Line, LinePanel } from "./model.ts";
import { FIGURES, type KeyEntry, RIGHT, rule, type Sheet, WORDS } from "./sheet.ts";
import { type ValueAxis, valueAxis, withinReach } from "./value-axis.ts";

/** After Okabe and Ito's colours for colour-blind readers, with their yellow darkened to show on white. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#222222", "#e69f00", "#56b4e9", "#7a6a00"];
/** Each line has a mark too, so nobody has to go by colour. */
const MARKS = [
  "M-3.8 0a3.8 3.8 0 1 0 7.6 0a3.8 3.8 0 1 0-7.6 0z",
  "M-3.5-3.5h7v7h-7z",
  "M0-5l4.8 8.5h-9.6z",
  "M0-5l5 5-5 5-5-5z",
  "M0 5l4.8-8.5h-9.6z",
  "M-1.6-5h3.2v3.4h3.4v3.2h-3.4v3.4h-3.2v-3.4h-3.4v-3.2h3.4z",
  "M-4.5-4.5h9l-3 4.5 3 4.5h-9l3-4.5z",
  "M5 0l-8.5 4.8v-9.6z",
];
const MARK_EVERY = 110;
const DASHED = 'stroke-width="1.4" stroke-dasharray="5 3"';
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

const colourOf = ({ style }: Line): string => COLOURS[style] ?? INK;

const markOf = (line: Line, place: string): string =>
  `<path transform="translate(${place})" d="${MARKS[line.style]}" fill="${colourOf(line)}" stroke="#fff" stroke-width="0.8"/>`;

export function axisOf({ lines, limits }: LinePanel, height: number): ValueAxis {
  const points = lines.flatMap(({ runs }) => runs.flat());
  const values = [...points.flatMap(({ min, max }) => [min, max]), ...limits.map(({ value }) => value)];
  return valueAxis(Math.min(...values), Math.max(...values), Math.max(5, Math.floor(height / 22)));
}

function timesTenTo(exponent: number): string {
  const raised = String(exponent).replace(/./g, (digit) => SUPERSCRIPTS[Number(digit)] ?? "⁻");
  return exponent === 0 ? "" : ` (× 10${raised})`;
}

function shapesOf(line: Line, lineCount: number, sheet: Sheet, yOf: (value: number) => number): string[] {
  const xOf = ({ at, lastAt }: Point): number => sheet.xOf((at + lastAt) / 2);
  const placeOf = (point: Point, value = point.mean): string => `${xOf(point).toFixed(1)} ${yOf(value).toFixed(1)}`;
  const colour = colourOf(line);
  const [bands, strokes, marks]: [string[], string[], string[]] = [[], [], []];
  for (const run of line.runs) {
    const edge = [
      ...run.map((each) => placeOf(each, each.max)),
      ...run.toReversed().map((each) => placeOf(each, each.min)),
    ];
    if (run.some(({ min, max }) => min < max)) bands.push(`M${edge.join("L")}z`);
    // A stroke of no length is a dot, so a reading between two gaps shows too.
    strokes.push(`M${run.map((each) => placeOf(each)).join("L")}h0`);
    if (run.length === 1) marks.push(`<path d="${strokes.at(-1)}" stroke="${colour}" stroke-width="4"/>`);
  }
  const points = line.runs.flat();
  // The lines' marks take turns, so that lines which lie on each other can still be told apart.
  let nextX = lineCount > 1 ? sheet.left + (MARK_EVERY * ((line.style % lineCount) + 0.5)) / lineCount : Infinity;
  for (const point of points) {
    if (xOf(point) >= nextX || point === points.at(-1)) marks.push(markOf(line, placeOf(point)));
    while (nextX <= xOf(point)) nextX += MARK_EVERY;
  }
  return [
    `<path d="${bands.join("")}" fill="${colour}" stroke="${colour}" opacity="${lineCount > 2 ? 0.2 : 0.3}"/>`,
    `<path d="${strokes.join("")}" fill="none" stroke="${colour}" stroke-width="${lineCount > 2 ? 1.5 : 1.8}"/>`,
    marks.join(""),
  ];
}

/** `namesLines` is false where the chart's title names its only line. */
export function drawLines(sheet: Sheet, panel: LinePanel, height: number, namesLines: boolean): void {
  const { heading, lines, limits } = panel;
  const { low, high, ticks, exponent } = axisOf(panel, height);
  sheet.write(heading + timesTenTo(exponent), WORDS);
  sheet.y += 4;
  const [left, bottom] = [sheet.left, sheet.y + height];
  const yOf = (value: number): number => bottom - ((withinReach(value) - low) / (high - low)) * height;

  sheet.timeGrid(height);
  for (const { value, label } of ticks) {
    sheet.add(rule(left, yOf(value), RIGHT, yOf(value), value === 0 ? "#999" : undefined));
    sheet.add(sheet.lettering.text(label, left - 5, yOf(value) + 4.5, { ...FIGURES, anchor: "end" }));
  }
  sheet.add(rule(left, bottom, RIGHT, bottom, FAINT_INK));
  // No band may cover a line, and no line a mark.
  const shapes = lines.map((line) => shapesOf(line, lines.length, sheet, yOf));
  const layers = [0, 1, 2].flatMap((layer) => shapes.map((each) => each[layer]));
  sheet.add(`<g stroke-linejoin="round" stroke-linecap="round">${layers.join("")}</g>`);
  for (const { value } of limits) sheet.add(rule(left, yOf(value), RIGHT, yOf(value), INK, DASHED));
  sheet.y = bottom;
  sheet.timeLabels();

  const named = namesLines ? lines : [];
  const hasBand = lines.some(({ runs }) => runs.flat().some(({ min, max }) => yOf(min) - yOf(max) > 2));
  const bandColour = lines.length === 1 ? colourOf(lines[0] as Line) : FAINT_INK;
  const band: KeyEntry = {
    name: "lowest to highest",
    sample: rule(0, 0, 18, 0, bandColour, 'stroke-width="10" opacity="0.3"'),
  };
  sheet.key([
    ...named.map((line) => ({
      name: line.name,
      sample: rule(0, 0, 18, 0, colourOf(line), 'stroke-width="1.8"') + markOf(line, "9 0"),
    })),
    ...(hasBand ? [band] : []),
    ...limits.map(({ name }) => ({ name, sample: rule(0, 0, 18, 0, INK, DASHED) })),
  ]);
}
