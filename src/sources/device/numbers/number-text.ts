import { invalid, quoted } from "../../../basics/refusal.ts";
import { type MatrixNumber, toMatrixNumber } from "../../../protocol/numbers.ts";

export type DecimalMark = "point" | "comma";

export interface NumberStyle {
  decimal?: DecimalMark;
  /** The text may come from a place where a point groups thousands. */
  doubtsPoint?: boolean;
  /** A point is a decimal one, whatever `decimal` says of commas. */
  trustsPoint?: boolean;
}

const UNGROUPED = /^[+-]?(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[+-]?\d{1,3})?$/i;
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,' ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?$/;

/** The mark that a number shows beyond doubt, if it shows one. */
export function decimalMarkIn(text: string): DecimalMark | undefined {
  const number = /^[+−-]?[\d.,]*\d/.exec(text.trim())?.[0] ?? "";
  if (EITHER_WAY.test(number) || !(UNGROUPED.test(number) || GROUPED.exec(number)?.[3])) return undefined;
  const mark = /([.,])\d+$/.exec(number)?.[1];
  return mark === undefined ? undefined : mark === "," ? "comma" : "point";
}

/** Also turns the accountant's (5) and 5- into -5. */
function withPlainSigns(text: string): string {
  return text
    .replace(/[\u00a0\u202f\u2009\uff0b-\uff19]/g, (character) => character.normalize("NFKC"))
    .replace(/^[−–]/, "-")
    .replaceAll("’", "'")
    .replace(/^\(([\d.,' ]+)\)$|^([\d.,' ]+)-$/, "-$1$2");
}

/** A number as people write it, or undefined if the text is none. Refuses one that can be read in two ways. */
export function parseNumberText(written: string, style: NumberStyle): MatrixNumber | undefined {
  const text = withPlainSigns(written);
  // Leading zeros mark a code, not an amount.
  if (/^0\d+$/.test(text)) return undefined;
  const mark = EITHER_WAY.exec(text)?.[1];
  if (mark === "," || (mark === "." && !style.trustsPoint)) {
    if (!style.decimal && (mark === "," || style.doubtsPoint)) {
      throw invalid(
        `${quoted(written)} can mean ${text.replace(mark, "")} or ${text.replace(mark, ".")}. Set "decimal: point" or "decimal: comma" on the source.`,
      );
    }
    return toMatrixNumber(text.replace(mark, (mark === ",") === (style.decimal === "comma") ? "." : ""));
  }
  if (UNGROUPED.test(text)) return toMatrixNumber(text.replace(",", "."));
  const [, whole, separator, fraction] = GROUPED.exec(text) ?? [];
  // 192.168.100.200 is an address unless points are known to group.
  if (!whole || !separator || (separator === "." && !fraction && style.decimal !== "comma")) return undefined;
  return toMatrixNumber(`${whole.replaceAll(separator, "")}.${fraction ?? ""}`);
}
