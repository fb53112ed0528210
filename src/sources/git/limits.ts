import { Refusal } from "../../basics/refusal.ts";
import type { Person } from "../../protocol/types.ts";

/** Of a repository's name or address, and of a ref's name. */
export const LONGEST_NAME = 1000;
export const LONGEST_ID = 128;
/** Of a commit's message. One Matrix event can't show even this much. */
export const LONGEST_MESSAGE = 50_000;
/** Of an e-mail address that a cut must not halve. */
export const LONGEST_ADDRESS = 500;
/** Of a person's name or e-mail address. */
const LONGEST_PERSON = 200;
const MOST_REFS = 20_000;
/** Every name is matched against the source's globs. */
const MOST_NAME_CHARACTERS = 500_000;
const MOST_SHARED_COMMITS = 500_000;

export function pushTooLarge(what: string): Refusal {
  return new Refusal("too_large", `The push has ${what}. Push fewer branches and tags at once.`);
}

export function checkLength(text: string | undefined, what: string, limit = LONGEST_NAME): void {
  if (text !== undefined && text.length > limit)
    throw new Refusal("too_large", `${what} is longer than ${limit} characters.`);
}

export function shortPerson(person: Person | undefined): Person | undefined {
  return person && { name: person.name.slice(0, LONGEST_PERSON), email: person.email?.slice(0, LONGEST_PERSON) };
}

/** The entries of a forge's list of refs, if they are within the limit. */
export function withinRefLimit<Entry>(entries: Entry[]): Entry[] {
  if (entries.length > MOST_REFS) throw pushTooLarge(`more than ${MOST_REFS} refs`);
  return entries;
}

export function checkRefNames(refs: { name: string }[]): void {
  let total = 0;
  for (const { name } of refs) {
    checkLength(name, "A branch's or tag's name");
    total += name.length;
  }
  if (total > MOST_NAME_CHARACTERS) throw pushTooLarge(`more than ${MOST_NAME_CHARACTERS} characters of ref names`);
}

/** Counts the work of handing one list of commits to many refs, which could else grow with their product. */
export function sharedCommitCounter(): (count: number) => void {
  let total = 0;
  return (count) => {
    total += count;
    if (total > MOST_SHARED_COMMITS)
      throw pushTooLarge(`more than ${MOST_SHARED_COMMITS} commits, counted once for each ref that has them`);
  };
}
