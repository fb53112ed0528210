/** A word ends here: "9:00" is not in "9:005", nor "Friday" in "Friday's". */
const WORD_END = String.raw`(?:(?<![\p{L}\p{N}])|(?![\p{L}\p{N}_@%]|['’]\p{L}|[.:/]\d))`;

const compiled = new Map<string, RegExp>();

/** A space in a pattern matches up to eight spaces. Without that bound, a long run of spaces would be slow to read. */
function patternFor(source: string): RegExp {
  let pattern = compiled.get(source);
  if (!pattern) {
    const spaced = source.replace(/ (\??)/g, (_, isOptional) => (isOptional ? " {0,8}" : " {1,8}"));
    pattern = new RegExp(` {0,8}(?:${spaced})${WORD_END}`, "uy");
    compiled.set(source, pattern);
  }
  return pattern;
}

/** Reads words from a text, without regard to letter case or to the kind of space or dash. It stops at a line break. */
export class Scanner {
  readonly typed: string;
  /** `typed` in lower case, with plain spaces and dashes. It has the same length, so `at` is a place in both. */
  readonly #plain: string;
  at = 0;

  constructor(typed: string) {
    this.typed = typed;
    this.#plain = typed
      .replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase())
      .replace(/[^\S\r\n]/g, " ")
      .replace(/[‐‑–—−]/g, "-");
  }

  /** Moves past the pattern if it stands next. Gives all that matched, and then its groups. */
  take(pattern: RegExp | string): (string | undefined)[] | undefined {
    const sticky = patternFor(typeof pattern === "string" ? pattern : pattern.source);
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.#plain);
    if (!match) return undefined;
    this.at = sticky.lastIndex;
    return [match[0].trim(), ...match.slice(1)];
  }

  /** Gives what `read` finds, and moves back if it finds nothing. */
  attempt<Found>(read: (scanner: Scanner) => Found | undefined): Found | undefined {
    const start = this.at;
    const found = read(this);
    if (found === undefined) this.at = start;
    return found;
  }

  /** What `read` finds after the pattern. */
  after<Found>(pattern: RegExp | string, read: (scanner: Scanner) => Found | undefined): Found | undefined {
    return this.attempt(() => this.take(pattern) && read(this));
  }

  /** As `after`, but the pattern may be missing. */
  perhapsAfter<Found>(pattern: RegExp | string, read: (scanner: Scanner) => Found | undefined): Found | undefined {
    return this.after(pattern, read) ?? this.attempt(read);
  }

  /** One item or more, as in "Monday, Wednesday and Friday". */
  list<Item>(read: (scanner: Scanner) => Item | undefined, readLater = read): Item[] | undefined {
    const items: Item[] = [];
    for (let item = this.attempt(read); item !== undefined; item = this.after(/,? ?(?:and|&)|[,/]/, readLater))
      items.push(item);
    return items.length > 0 ? items : undefined;
  }

  /** What was typed from `start` to here. */
  since(start: number): string {
    return this.typed.slice(start, this.at).trim();
  }
}
