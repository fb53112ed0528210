import { memoised } from "../basics/memoised.ts";
import { HIDDEN } from "./patterns.ts";

/** Shorter secrets would be found in ordinary text by chance. */
const SHORTEST_SOUGHT_WITHIN = 8;
/** A quoted value may be cut, so this much of a secret's start is looked for. */
const START_LENGTH = 16;
const SHORTEST_END = 4;

/** Keeps one source's secrets out of rooms, answers, logs and the console, however a sender spells them. */
export class Secrets {
  /** The same object for the same list, so there is one for each source. */
  static readonly of = memoised((list: string[]) => new Secrets(list));

  /** The longest first, in case one is part of another. */
  readonly #spellings: string[];

  private constructor(list: string[]) {
    // A URL has them percent-encoded, and a plus sign that was pasted into a query or a form arrives as a space.
    const all = list.flatMap((each) => [each, encodeURIComponent(each.toWellFormed()), each.replaceAll("+", " ")]);
    this.#spellings = [...new Set(all)].sort((one, other) => other.length - one.length);
  }

  include(text: string): boolean {
    return this.#spellings.includes(text);
  }

  /** Whether a value gives a secret away, as when a sender repeats its webhook's URL. */
  areIn(value: unknown): boolean {
    if (typeof value === "object" || value === undefined) return false;
    const text = String(value);
    return this.#spellings.some((each) => (each.length < SHORTEST_SOUGHT_WITHIN ? text === each : text.includes(each)));
  }

  hide(text: string, { mask = HIDDEN, shortest = SHORTEST_SOUGHT_WITHIN } = {}): string {
    return this.#spellings.reduce((rest, each) => (each.length < shortest ? rest : rest.replaceAll(each, mask)), text);
  }

  /** A refusal may quote the value that it refuses, and a sender may have put the secret there. */
  hideInQuotes(message: string): string {
    return message.replace(/"[^"]*"/g, (quote) =>
      this.#spellings.some((each) => quote.includes(each.slice(0, START_LENGTH))) ? '"…"' : quote,
    );
  }

  /** For the end of a program's output, where a short secret stands as a word, and a cut may have left a secret's end. */
  hideInOutput(output: string): string {
    return this.#spellings.reduce((text, each) => {
      const asWord = new RegExp(`(?<!\\w)${each.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")}(?!\\w)`, "g");
      const hidden = text.replace(asWord, HIDDEN);
      for (let length = each.length - 1; length >= SHORTEST_END; length--)
        if (hidden.startsWith(each.slice(-length))) return HIDDEN + hidden.slice(length);
      return hidden;
    }, this.hide(output));
  }
}
