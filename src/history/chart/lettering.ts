import { escapeHtml } from "../../render/message.ts";
import { withImage } from "./resvg.ts";

export const INK = "#1a1a1a";
export const FAINT_INK = "#4d4d4d";

export interface TextStyle {
  size: number;
  /** A longer text loses its middle, since names often differ only at their end. */
  mostWidth: number;
  colour?: string;
  anchor?: "start" | "middle" | "end";
  isBold?: boolean;
}

const MEASURED_AT = 100;
/** No font has a glyph for this character, so it shows what a missing glyph looks like. */
const NO_CHARACTER = "\u{10fffd}";
/** Control characters are not allowed in SVG, and some of the others turn the text beside them round. */
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Noncharacter_Code_Point}\p{Variation_Selector}]/gu;

/** The renderer's outline of a character between two bars, which give a space or an accent its width too. */
function shapeOf(character: string): { outline: string; width: number } {
  const body = `<text y="${MEASURED_AT}" font-size="${MEASURED_AT}">|${escapeHtml(character)}|</text>`;
  return withImage({ width: 4 * MEASURED_AT, height: 2 * MEASURED_AT, body }, (image) => {
    const box = image.getBBox();
    const width = box?.width ?? 0;
    box?.free();
    return { outline: image.toString(), width };
  });
}

const [MISSING, BARS] = [shapeOf(NO_CHARACTER), shapeOf("")];
const widths = new Map<string, number | undefined>();

/** As a share of the text's size. Undefined if the font lacks the character. */
function widthOfCharacter(character: string): number | undefined {
  if (!widths.has(character)) {
    const { outline, width } = shapeOf(character);
    widths.set(character, outline === MISSING.outline ? undefined : (width - BARS.width) / MEASURED_AT);
  }
  return widths.get(character);
}

const widthOf = (characters: string[], size: number): number =>
  size * characters.reduce((sum, character) => sum + (widthOfCharacter(character) ?? 0), 0);

/** Writes the texts of one chart. They are senders' texts: of any length, and with any character. */
export class Lettering {
  /** The words that the font lacks. The chart shows their numbers, and its message spells them out. */
  readonly footnotes: string[] = [];

  #footnote(word: string): string {
    if (!this.footnotes.includes(word)) this.footnotes.push(word);
    return `[${this.footnotes.indexOf(word) + 1}]`;
  }

  /** A symbol that the font lacks, such as an emoji, is only left out, unless it is all of the text. */
  #legible(text: string): string {
    const lacks = (character: string): boolean => widthOfCharacter(character) === undefined;
    const seen = text.replace(/\s/g, " ").replace(UNSEEN, "").normalize();
    const marked = seen.replace(/[\p{L}\p{M}\p{N}]+/gu, (word) =>
      [...word].some(lacks) ? this.#footnote(word) : word,
    );
    const shown = [...marked].filter((character) => !lacks(character)).join("");
    return shown.replace(/ +/g, " ").trim() || (seen.trim() && this.#footnote(seen));
  }

  #fitted(text: string, { size, mostWidth }: TextStyle): string[] {
    const all = [...this.#legible(text)];
    let shown = all;
    for (let kept = all.length - 1; kept > 0 && widthOf(shown, size) > mostWidth; kept -= 1)
      shown = [...all.slice(0, Math.ceil(kept / 2)), "…", ...all.slice(all.length - Math.floor(kept / 2))];
    return shown;
  }

  width(text: string, style: TextStyle): number {
    return widthOf(this.#fitted(text, style), style.size);
  }

  /** An SVG element, with `y` at the foot of its letters. */
  text(text: string, x: number, y: number, style: TextStyle): string {
    const { size, colour = INK, anchor = "start", isBold } = style;
    const bold = isBold ? ` stroke="${colour}" stroke-width="${size / 28}"` : "";
    const shown = escapeHtml(this.#fitted(text, style).join(""));
    return `<text x="${x}" y="${y}" font-size="${size}" fill="${colour}" text-anchor="${anchor}"${bold}>${shown}</text>`;
  }
}
