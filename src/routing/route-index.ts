import type { Labels } from "../causes/cause.ts";
import { type Globs, matchesPieces } from "./matcher.ts";

/** The globs of one label, each as its pieces in lower case. `slot` is the label's place in the index's list of names. */
type Condition = { slot: number; wanted: string[][]; excluded: string[][] };

/** Matchers by how the text of one label must start. */
interface Shelf {
  slot: number;
  length: number;
  byStart: Map<string, number[]>;
}

function conditionOf(slot: number, globs: string[]): Condition {
  const piecesOf = (glob: string): string[] => glob.toLowerCase().split("*");
  const excluded = globs.filter((glob) => glob.startsWith("!")).map((glob) => piecesOf(glob.slice(1)));
  return { slot, wanted: globs.filter((glob) => !glob.startsWith("!")).map(piecesOf), excluded };
}

function matchesAny(globs: string[][], text: string): boolean {
  for (const pieces of globs) if (matchesPieces(pieces, text)) return true;
  return false;
}

/** One of these starts each text that the globs pass. Empty if a text may start with anything. */
function startsOf(globs: string[]): string[] {
  const starts = globs.filter((glob) => !glob.startsWith("!")).map((glob) => glob.toLowerCase().split("*", 1)[0] ?? "");
  return starts.includes("") ? [] : starts;
}

/** Finds which of many matchers a cause's labels pass, without trying each. */
export class MatcherIndex {
  readonly #names: string[] = [];
  readonly #conditions: Condition[][];
  readonly #shelves: Shelf[] = [];
  /** The matchers that must be tried for every cause. */
  readonly #unshelved: number[] = [];

  constructor(matchers: Globs[]) {
    this.#conditions = matchers.map((matcher, index) => {
      const lists = Object.entries(matcher)
        .flatMap(([name, globs]) => (globs === undefined ? [] : { name, globs: [globs].flat() }))
        // Wording a cause is costly, so `text` is asked for only once the other labels have passed.
        .sort((one, other) => Number(one.name === "text") - Number(other.name === "text"));
      const telling = lists.find(({ name, globs }) => (name !== "text" || !lists[1]) && startsOf(globs).length > 0);
      if (!telling) this.#unshelved.push(index);
      else for (const start of startsOf(telling.globs)) this.#shelve(index, this.#slotOf(telling.name), start);
      return lists.map(({ name, globs }) => conditionOf(this.#slotOf(name), globs));
    });
  }

  #slotOf(name: string): number {
    return this.#names.includes(name) ? this.#names.indexOf(name) : this.#names.push(name) - 1;
  }

  #shelve(index: number, slot: number, start: string): void {
    let shelf = this.#shelves.find((each) => each.slot === slot && each.length === start.length);
    if (!shelf) {
      shelf = { slot, length: start.length, byStart: new Map() };
      this.#shelves.push(shelf);
    }
    shelf.byStart.set(start, [...(shelf.byStart.get(start) ?? []), index]);
  }

  /** The places of the matchers that pass, in their order. */
  matching(labels: Labels): number[] {
    const known: string[] = [];
    const valueAt = (slot: number): string => {
      const name = this.#names[slot] as string;
      known[slot] ??= ((Object.hasOwn(labels, name) && labels[name]) || "").toLowerCase();
      return known[slot];
    };
    const passes = (index: number): boolean => {
      for (const { slot, wanted, excluded } of this.#conditions[index] as Condition[]) {
        const text = known[slot] ?? valueAt(slot);
        if ((wanted.length > 0 && !matchesAny(wanted, text)) || matchesAny(excluded, text)) return false;
      }
      return true;
    };
    const found = this.#unshelved.filter(passes);
    for (const { slot, length, byStart } of this.#shelves)
      for (const index of byStart.get(valueAt(slot).slice(0, length)) ?? [])
        if (!found.includes(index) && passes(index)) found.push(index);
    return found.sort((one, other) => one - other);
  }
}
