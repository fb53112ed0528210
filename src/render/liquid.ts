import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import type * as LiquidJs from "liquidjs";
import { messageOf } from "../basics/refusal.ts";

/** What a template wrote: its own Markdown, with a marker in the place of each value. */
export interface Filled {
  skeleton: string;
  values: string[];
}

/** Letters and digits, which Markdown leaves alone, and which no sender can guess. */
const MARK = `v${randomBytes(8).toString("hex")}n`;
const MARKER = new RegExp(`${MARK}(\\d+)v`, "g");

const LONGEST_TEMPLATE = 20_000;
const MOST_OUTPUT = 100_000;
const TIME_LIMIT_MS = 100;
const MOST_ALLOCATED = 5_000_000;
const TEMPLATES_KEPT = 1000;

let engine: LiquidJs.Liquid | undefined;
const parsed = new Map<string, LiquidJs.Template[]>();
/** Of the rendering that is under way. Renderings are synchronous, so there is only one. */
let current = { values: [] as string[], length: 0 };

/** Puts each value in the place of its marker. `encode` makes a value fit for that place. */
export function withValues(marked: string, values: string[], encode: (value: string) => string = String): string {
  return marked.replace(MARKER, (_marker, index: string) => encode(values[Number(index)] ?? ""));
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join("");
  if (value === undefined || value === null) return "";
  return typeof value === "object" && !(value instanceof Date) ? JSON.stringify(value) : String(value);
}

function markerFor(value: unknown): string {
  if (current.length >= MOST_OUTPUT) throw new Error(`it writes more than ${MOST_OUTPUT} characters`);
  const text = textOf(value).slice(0, MOST_OUTPUT);
  current.length += text.length;
  return text === "" ? "" : `${MARK}${current.values.push(text) - 1}v`;
}

/** The configuration is checked synchronously, and most servers never need the library. */
function createEngine(): LiquidJs.Liquid {
  const require = createRequire(import.meta.url);
  const { Liquid, CaptureTag } = require("liquidjs") as typeof LiquidJs;
  const liquid = new Liquid({
    templates: {},
    outputEscape: markerFor,
    strictFilters: true,
    timezoneOffset: 0,
    parseLimit: LONGEST_TEMPLATE,
    renderLimit: TIME_LIMIT_MS,
    memoryLimit: MOST_ALLOCATED,
  });
  for (const tag of ["include", "render", "layout", "block"]) delete liquid.tags[tag];
  liquid.registerFilter("raw", (value: unknown) => value);
  // What is captured is a value like any other, so filters and comparisons must see its text.
  liquid.registerTag(
    "capture",
    class extends CaptureTag {
      override *render(context: LiquidJs.Context): Generator<unknown, void, string> {
        yield* super.render(context);
        const scope = context.bottom() as Record<string, string>;
        scope[this.variable] = withValues(scope[this.variable] ?? "", current.values);
      }
    },
  );
  return liquid;
}

/** The library's reason, and the template's line. */
function problemOf(error: unknown): Error {
  const [, reason, line] = /^(.*?), line:(\d+), col:\d+/s.exec(messageOf(error)) ?? [];
  return new Error(line ? `${reason?.slice(0, 200)}, in its line ${line}` : messageOf(error));
}

/** Throws, with the line, if it is not valid Liquid. */
export function parseTemplate(template: string): LiquidJs.Template[] {
  engine ??= createEngine();
  try {
    const known = parsed.get(template) ?? engine.parse(template);
    if (parsed.size >= TEMPLATES_KEPT) parsed.clear();
    parsed.set(template, known);
    return known;
  } catch (error) {
    throw problemOf(error);
  }
}

export function fillTemplate(template: string, variables: object): Filled {
  const steps = parseTemplate(template);
  current = { values: [], length: 0 };
  try {
    const skeleton = String(engine?.renderSync(steps, variables));
    if (skeleton.length > MOST_OUTPUT) throw new Error(`it writes more than ${MOST_OUTPUT} characters`);
    return { skeleton: skeleton.trim(), values: current.values };
  } catch (error) {
    throw problemOf(error);
  }
}
