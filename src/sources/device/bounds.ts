import { invalid, quoted, Refusal } from "../../basics/refusal.ts";
import { isDecimal } from "../../protocol/numbers.ts";
import type { Sample } from "./format.ts";

const LONGEST_NAME = 256;
const LONGEST_TAG_OR_NUMBER = 1024;
export const MOST_TAGS = 100;
export const MOST_READINGS_AT_ONCE = 10_000;
const MOST_READINGS = 200_000;
/** Names and tags are repeated for each reading under them, so a small body can grow far beyond its size. */
const MOST_CHARACTERS = 10_000_000;
/** What a tag costs however short it is. */
const TAG_OVERHEAD = 16;

/** Refuses a long name. Formats call it at once, before the name is repeated for every reading under it. */
export function shortName<T extends string | undefined>(name: T): T {
  if (name && name.length > LONGEST_NAME)
    throw invalid(`The name ${quoted(name)} is longer than ${LONGEST_NAME} characters.`);
  return name;
}

/** As `shortName`, but gives the length, for adding up the size of a request. */
export const checkName = (name: string | undefined): number => shortName(name)?.length ?? 0;

export function checkReadingsAtOnce(count: number): void {
  if (count > MOST_READINGS_AT_ONCE)
    throw new Refusal("too_large", `A device reports more than ${MOST_READINGS_AT_ONCE} readings at one time.`);
}

function checkText(name: string, text: string): number {
  if (text.length > LONGEST_TAG_OR_NUMBER)
    throw invalid(`The value of ${quoted(name)} is longer than ${LONGEST_TAG_OR_NUMBER} characters.`);
  return text.length;
}

function tagsSize(tags: Record<string, string>): number {
  const names = Object.keys(tags);
  if (names.length > MOST_TAGS) throw invalid(`A reading has more than ${MOST_TAGS} tags.`);
  return names.reduce((size, name) => size + TAG_OVERHEAD + checkName(name) + checkText(name, tags[name] ?? ""), 0);
}

/** A check to call with each sample of one request. It refuses the first that passes a limit. */
export function boundsCheck(): (sample: Sample) => void {
  let [readings, characters] = [0, 0];
  return ({ device, tags, values }) => {
    checkReadingsAtOnce(values.length);
    readings += values.length;
    characters += checkName(device) + (tags ? tagsSize(tags) : 0);
    for (const { quantity, unit, group, value } of values) {
      characters += checkName(quantity) + checkName(unit) + checkName(group);
      if (typeof value !== "string") continue;
      characters += value.length;
      if (value.length > LONGEST_TAG_OR_NUMBER && !/[^\d.+-]/.test(value) && isDecimal(value))
        checkText(quantity, value);
    }
    if (readings > MOST_READINGS || characters > MOST_CHARACTERS) {
      const limit = readings > MOST_READINGS ? `${MOST_READINGS} readings` : `${MOST_CHARACTERS} characters`;
      throw new Refusal("too_large", `The request makes more than ${limit}. Send it in smaller parts.`);
    }
  };
}
