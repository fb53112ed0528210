// Unless a source posts everything, no coordinates reach its rooms, whichever field they come in.

import { isDecimal, type MatrixNumber } from "../../../protocol/numbers.ts";
import type { MeasuredValue } from "../../../protocol/types.ts";
import { geohashOf, PLACE_WORD, repeatsPoint, wordsOf } from "./precision.ts";

const COORDINATE_WORD =
  /\b(?:gps|pos)?(?:lat|lon|lng|latitude|longitude|latl(?:on|ng|ong)|coord\w*|geohash|easting|northing|location)\b|(?:^|\.)long$/;
/** As in {"gps": [52.5, 13.4]}. */
const ONE_OF_A_PAIR = /(?:gps|geo|loc|pos|position)\.[01]$/i;
const WRITTEN_COORDINATES = [
  /\d\.\d{3,20}[^\d.]{1,16}\d{1,5}\.\d{3}/,
  /^-?\d{1,3}\.\d+, ?-?\d{1,3}\.\d+$/,
  /\b(?:lat|latitude|lon|lng|longitude|geo)\W{1,4}\d/i,
  // Degrees and minutes, and a plus code.
  /\d° ?\d[\d.]{0,9}['′]/,
  /\b[2-9CFGHJMPQRVWX]{4,8}\+[2-9CFGHJMPQRVWX]{2}/,
];

/** Coordinates say where any device is. A blind's position and a tank's distance do so only on a tracker. */
export function tellsWhereabouts(quantity: string, isOfTracker: boolean): boolean {
  const words = wordsOf(quantity);
  return COORDINATE_WORD.test(words) || ONE_OF_A_PAIR.test(quantity) || (isOfTracker && PLACE_WORD.test(words));
}

/** `point` is the position that came with the text, if one did. */
export function holdsCoordinates(text: string, point?: MatrixNumber[]): boolean {
  return WRITTEN_COORDINATES.some((form) => form.test(text)) || (!!point && text.includes(geohashOf(point)));
}

/** The tag `location` of a sensor that doesn't move is a label, such as "rack 3". */
export function isTagOfWhereabouts(name: string, value: string, point?: MatrixNumber[]): boolean {
  const isLabel = !/\d/.test(value) || (!point && /location/i.test(name));
  return holdsCoordinates(value, point) || (!isLabel && tellsWhereabouts(name, !!point));
}

/** A text keeps its words without digits, so that "SOS at 52.520, 13.405" is still an event. A number is left out. */
export function withoutCoordinates(value: MeasuredValue, point?: MatrixNumber[]): MeasuredValue | undefined {
  const text = String(value);
  if (!holdsCoordinates(text, point) && !(point && repeatsPoint(text, { point, places: 2 }))) return value;
  return isDecimal(value) ? undefined : text.replace(/\S+/g, (word) => (/\d/.test(word) ? "…" : word));
}
