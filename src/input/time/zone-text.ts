import { invalid } from "../../basics/refusal.ts";
import { HOUR_MS, offsetMs } from "../../basics/time.ts";

const NAMES_BY_HOURS: [hours: number, names: string][] = [
  [0, "UT UTC GMT WET"],
  [1, "CET MET MEZ WEST WAT BST IST"],
  [2, "CEST MEST MESZ EET SAST CAT IST"],
  [3, "EEST MSK EAT IDT TRT"],
  [5, "PKT"],
  [5.5, "IST"],
  [7, "ICT WIB"],
  [-3, "ADT BRT ART"],
  [-2.5, "NDT"],
  [-3.5, "NST"],
  [-5, "EST CDT"],
  [-4, "EDT AST CDT"],
  [-6, "CST MDT"],
  [-7, "MST PDT"],
  [-8, "PST AKDT"],
  [-9, "AKST"],
  [-10, "HST"],
  [-5, "CST"],
  [3, "AST"],
  [6, "BST"],
  [8, "HKT SGT AWST PHT MYT CST PST"],
  [9, "JST KST"],
  [9.5, "ACST"],
  [10, "AEST"],
  [10.5, "ACDT"],
  [11, "AEDT"],
  [12, "NZST"],
  [13, "NZDT"],
];
/** No meaning of these is the usual one. Of other names with several, the first above is. */
const DOUBTFUL = ["CST", "IST", "AST"];

const OFFSETS = new Map<string, number[]>();
for (const [hours, names] of NAMES_BY_HOURS)
  for (const name of names.split(" ")) OFFSETS.set(name, [...(OFFSETS.get(name) ?? []), hours * HOUR_MS]);

/** Some of them are also words, such as CAT and WEST, so this takes only capitals. */
export const isZoneAbbreviation = (word: string): boolean => OFFSETS.has(word) || /^[CEMP]T$/.test(word);

/** The offset that an abbreviation usually stands for, if one is usual. */
export function usualOffset(written: string): number | undefined {
  const name = written.toUpperCase();
  return DOUBTFUL.includes(name) ? undefined : OFFSETS.get(name)?.[0];
}

/** The offset that an abbreviation stands for around a time. The source's zone chooses among several meanings. */
export function offsetOfAbbreviation(written: string, around: number, zone = "UTC"): number | undefined {
  const name = written.toUpperCase();
  const offsets = OFFSETS.get(name) ?? [];
  if (offsets.length < 2) return offsets[0];
  const own = offsetMs(around, zone);
  if (offsets.includes(own)) return own;
  const usual = usualOffset(name);
  if (usual !== undefined) return usual;
  throw invalid(`${name} names several time zones. Set "timezone" on the source, or send an offset such as +02:00.`);
}
