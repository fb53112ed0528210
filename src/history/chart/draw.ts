import { axisOf, drawLines } from "./draw-lines.ts";
import { drawSwitches } from "./draw-switches.ts";
import type { Chart, Drawing } from "./model.ts";
import { withImage } from "./resvg.ts";
import { FIGURES, MARGIN, Sheet, WIDTH, WORDS } from "./sheet.ts";
import { periodInWords, timeTicks } from "./time-axis.ts";

/** Sharp on a phone's screen, which has two or three pixels to the point. */
const ZOOM = 2.5;
/** By the number of panels. A client shrinks a tall image, and its words with it. */
const PANEL_HEIGHTS = [170, 110, 80];

function sheetOf({ title, period, zone, panels, note }: Chart): Sheet {
  const sheet = new Sheet(period, timeTicks(period, zone));
  const height = PANEL_HEIGHTS[panels.length - 1] ?? 70;
  const figures = panels.flatMap((panel) => (panel.type === "lines" ? axisOf(panel, height).ticks : []));
  sheet.left = Math.max(sheet.left, ...figures.map(({ label }) => MARGIN + 5 + sheet.lettering.width(label, FIGURES)));

  sheet.write(title, { ...WORDS, size: 17, isBold: true });
  sheet.write(periodInWords(period, zone), { ...FIGURES, size: 12 });
  for (const panel of panels) {
    sheet.y += 5;
    if (panel.type === "switches") drawSwitches(sheet, panel);
    else drawLines(sheet, panel, height, panel.lines.length > 1 || panel.lines[0]?.name !== "");
  }
  if (panels.length === 0) {
    sheet.add(
      sheet.lettering.text("No readings in this period", WIDTH / 2, sheet.y + 55, { ...WORDS, anchor: "middle" }),
    );
    sheet.y += 100;
  }
  if (note) sheet.write(note, FIGURES);
  return sheet;
}

/** The image brings its own white ground, so it reads the same in a light and a dark theme. */
export function draw(chart: Chart): Drawing {
  const { parts, y, lettering } = sheetOf(chart);
  const height = 2 * Math.ceil((y + MARGIN - 2) / 2);
  const body = `<rect width="100%" height="100%" fill="#fff"/>${parts.join("")}`;
  return withImage(
    { width: WIDTH, height, body },
    (image) => {
      const pixels = image.render();
      const drawing = { png: pixels.asPng(), width: pixels.width, height: pixels.height };
      pixels.free();
      return { ...drawing, footnotes: lettering.footnotes };
    },
    ZOOM,
  );
}
