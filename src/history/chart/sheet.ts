import type { Period } from "../series.ts";
import { FAINT_INK, Lettering, type TextStyle } from "./lettering.ts";
import type { TimeTick } from "./time-axis.ts";

/** About the width of a phone's screen, so that a size here is about the size that a reader sees. */
export const WIDTH = 400;
export const MARGIN = 10;
export const RIGHT = WIDTH - MARGIN - 4;
export const GRID = "#dcdcdc";
export const WORDS: TextStyle = { size: 14, mostWidth: WIDTH - 2 * MARGIN };
export const FIGURES: TextStyle = { ...WORDS, size: 13, colour: FAINT_INK };

const ROW_HEIGHT = 18;
const SAMPLE_WIDTH = 22;

export interface KeyEntry {
  name: string;
  /** SVG for a sample, which starts at 0 and lies on the line y = 0. */
  sample: string;
}

export const rule = (x1: number, y1: number, x2: number, y2: number, colour = GRID, more = ""): string =>
  `<path d="M${x1} ${y1}L${x2} ${y2}" stroke="${colour}" ${more}/>`;

/** A chart while it is drawn, from the top down. */
export class Sheet {
  readonly lettering = new Lettering();
  readonly parts: string[] = [];
  /** Where the next thing begins. */
  y = MARGIN - 4;
  /** Where all panels begin, after the widest figure of any value axis. */
  left = MARGIN + 4;
  readonly period: Period;
  readonly #ticks: TimeTick[];

  constructor(period: Period, ticks: TimeTick[]) {
    this.period = period;
    this.#ticks = ticks;
  }

  xOf(at: number): number {
    const { from, to } = this.period;
    return this.left + Math.max(0, Math.min(1, (at - from) / (to - from))) * (RIGHT - this.left);
  }

  add(...parts: string[]): void {
    this.parts.push(...parts);
  }

  /** Writes a row of text. */
  write(text: string, style: TextStyle, x = MARGIN): void {
    this.y += style.size + 4;
    this.add(this.lettering.text(text, x, this.y - 3, { ...style, mostWidth: WIDTH - MARGIN - x }));
  }

  timeGrid(height: number): void {
    for (const { at } of this.#ticks) this.add(rule(this.xOf(at), this.y, this.xOf(at), this.y + height));
  }

  /** Leaves out a label that would touch the one before it. */
  timeLabels(): void {
    let free = 0;
    for (const { at, label } of this.#ticks) {
      const half = this.lettering.width(label, FIGURES) / 2;
      const x = Math.max(half + 2, Math.min(WIDTH - half - 2, this.xOf(at)));
      this.add(rule(this.xOf(at), this.y, this.xOf(at), this.y + 3, FAINT_INK));
      if (x - half < free) continue;
      this.add(this.lettering.text(label, x, this.y + 16, { ...FIGURES, anchor: "middle" }));
      free = x + half + 5;
    }
    this.y += 20;
  }

  /** Says what each line is, in as many rows as that takes. */
  key(entries: KeyEntry[]): void {
    const style = { ...WORDS, mostWidth: WORDS.mostWidth - SAMPLE_WIDTH };
    let x = Infinity;
    for (const { name, sample } of entries) {
      const width = SAMPLE_WIDTH + this.lettering.width(name, style);
      if (x + width > WIDTH - MARGIN) [x, this.y] = [MARGIN, this.y + ROW_HEIGHT];
      this.add(`<g transform="translate(${x} ${this.y - 8})">${sample}</g>`);
      this.add(this.lettering.text(name, x + SAMPLE_WIDTH, this.y - 3, style));
      x += width + 14;
    }
  }
}
