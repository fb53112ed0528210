import type { Labels } from "../causes/cause.ts";

export type Glob = (text: string) => boolean;
export type Globs = Record<string, string | string[] | undefined>;
export type Matcher = (labels: Labels) => boolean;

/** `pieces` is the text around a glob's stars. Taking the first place of each is never worse than a later one. */
export function matchesPieces(pieces: string[], text: string): boolean {
  const first = pieces[0] ?? "";
  if (pieces.length === 1) return text === first;
  const last = pieces[pieces.length - 1] ?? "";
  if ((first && !text.startsWith(first)) || (last && !text.endsWith(last))) return false;
  let place = first.length;
  for (let index = 1; index < pieces.length - 1; index += 1) {
    const piece = pieces[index] as string;
    const found = text.indexOf(piece, place);
    if (found < 0) return false;
    place = found + piece.length;
  }
  return place <= text.length - last.length;
}

/** Only `*` is special. It matches slashes too, and case is ignored. */
export function plainGlob(pattern: string): Glob {
  const pieces = pattern.toLowerCase().split("*");
  return (text) => matchesPieces(pieces, text.toLowerCase());
}

/** Texts pass if one matches a glob and none a glob that starts with `!`. With only those, everything else passes. */
export function globList(patterns: string[], compile = plainGlob): (texts: string[]) => boolean {
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!")).map(compile);
  const excluded = patterns.filter((pattern) => /^!./.test(pattern)).map((pattern) => compile(pattern.slice(1)));
  return (texts) => {
    const matches = (glob: Glob): boolean => texts.some((text) => glob(text));
    return (wanted.length > 0 ? wanted.some(matches) : excluded.length > 0) && !excluded.some(matches);
  };
}

/** Every label that is given globs must pass them. A missing label is empty. */
export function matcherOf(globs: Globs, compile = plainGlob): Matcher {
  const lists = Object.entries(globs).flatMap(([name, patterns]) =>
    patterns === undefined ? [] : [{ name, passes: globList([patterns].flat(), compile) }],
  );
  return (labels) => lists.every(({ name, passes }) => passes([(Object.hasOwn(labels, name) && labels[name]) || ""]));
}
