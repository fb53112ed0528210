import type { Json, JsonObject } from "../../../basics/json.ts";
import { checkName } from "../bounds.ts";
import { nameAndBracket } from "./values.ts";

export interface Field {
  /** In lower case, without separators, accents and the bracket. */
  simple: string;
  /** What stands in brackets after the name: a unit, a zone or a date's layout. */
  bracket?: string;
  key: string;
  value: Json | undefined;
  isTaken: boolean;
}

const MOST_REMEMBERED_KEYS = 1000;
/** The rows of a table repeat their keys. */
const parsedKeys = new Map<string, [simple: string, bracket?: string]>();

export function simpleName(name: string): string {
  const lower = name.toLowerCase();
  return /^[a-z\d]*$/.test(lower) ? lower : lower.normalize("NFD").replace(/[\s_/\p{M}-]/gu, "");
}

function parseKey(key: string): [simple: string, bracket?: string] {
  let parsed = parsedKeys.get(key);
  if (parsed) return parsed;
  checkName(key);
  const [name, bracket] = nameAndBracket(key);
  parsed = [simpleName(name), bracket];
  if (parsedKeys.size < MOST_REMEMBERED_KEYS) parsedKeys.set(key, parsed);
  return parsed;
}

/** Names in order of preference. */
export type Names = Map<string, number>;
export const names = (list: string): Names => new Map(list.split(" ").map((name, rank) => [name, rank]));

const isBare = ({ bracket }: Field): boolean => bracket === undefined;

export function fieldsOf(record: JsonObject): Field[] {
  return Object.keys(record).map((key) => {
    const [simple, bracket] = parseKey(key);
    return { simple, bracket, key, value: record[key], isTaken: false };
  });
}

/** The field with the most preferred of the names, among those that are no object and not yet taken. */
export function findField(fields: Field[], wanted: Names, fits = isBare): Field | undefined {
  let [best, bestRank]: [Field | undefined, number] = [undefined, Infinity];
  for (const field of fields) {
    const rank = wanted.get(field.simple) ?? Infinity;
    if (rank < bestRank && !field.isTaken && (typeof field.value !== "object" || !field.value) && fits(field)) {
      best = field;
      bestRank = rank;
    }
  }
  return best;
}

export function take(field: Field | undefined): Json | undefined {
  if (field) field.isTaken = true;
  return field?.value;
}
