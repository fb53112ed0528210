import type { Period, Point } from "../series.ts";

/** All that a chart shows. It is plain data, since another process draws it. */
export interface Chart {
  title: string;
  period: Period;
  zone: string;
  /** One above the other, with the same times. */
  panels: Panel[];
  /** A last line, such as what was left out. */
  note?: string;
}

export type Panel = LinePanel | SwitchPanel;

/** Lines that share a unit. */
export interface LinePanel {
  type: "lines";
  heading: string;
  lines: Line[];
  limits: LimitLine[];
}

export interface Line {
  name: string;
  /** Its number among the chart's colours and marks. */
  style: number;
  /** The points between one gap and the next. */
  runs: Point[][];
}

export interface LimitLine {
  value: number;
  name: string;
}

export interface SwitchPanel {
  type: "switches";
  rows: { name: string; spans: Span[] }[];
}

/** How a switch stood for a time. It was "on and off" where thinning has merged its changes. */
export interface Span extends Period {
  state: "on" | "off" | "on and off";
}

export interface Drawing {
  png: Uint8Array;
  width: number;
  height: number;
  /** The texts that the font can't show. The image has [1] in place of the first, and so on. */
  footnotes: string[];
}

export type Painted = { drawing: Drawing } | { failure: string };
