import picomatch from "picomatch";
import { type Glob, matchesPieces, plainGlob } from "../../routing/matcher.ts";

const ONLY_STARS = /^(?:\*\*|[\w.*-]+)(?:\/(?:\*\*|[\w.*-]+))*$/;

function starMatcher(pattern: string): Glob {
  const segments = pattern.split("/").map((segment) => (segment === "**" ? undefined : segment.split("*")));
  return (name) => {
    const parts = name.split("/");
    // For each count of the name's parts, whether the segments so far can match that many.
    let reached = [true, ...parts.map(() => false)];
    for (const pieces of segments) {
      const first = reached.indexOf(true);
      if (first < 0) return false;
      reached = reached.map((_, count, before) =>
        pieces ? before[count - 1] === true && matchesPieces(pieces, parts[count - 1] as string) : count >= first,
      );
    }
    return reached[parts.length] === true;
  };
}

/** As a regular expression, a glob takes time to the power of its stars, so one with several is matched without. */
export function globMatcher(pattern: string, ignoresCase: boolean): Glob {
  const hasSeveralStars = /\*[^*/]+\*/.test(pattern);
  // picomatch has rules of its own for a leading `./`, and for `**` at the end after a star.
  if (!hasSeveralStars || !ONLY_STARS.test(pattern) || pattern.startsWith("./") || pattern.endsWith("*/**"))
    return picomatch(pattern, { dot: true, nocase: ignoresCase, windows: false });
  const matches = starMatcher(ignoresCase ? pattern.toLowerCase() : pattern);
  return ignoresCase ? (name) => matches(name.toLowerCase()) : matches;
}

/** For users and labels. Brackets are ordinary in their names, but may be written with a backslash. */
export function nameMatcher(pattern: string): Glob {
  return plainGlob(pattern.trim().replace(/\\([[\]])/g, "$1"));
}
