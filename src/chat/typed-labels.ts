import { invalid, quoted } from "../basics/refusal.ts";
import type { Globs } from "../routing/matcher.ts";

const PAIR = /([^\s=!"“”]+)(!?=)(?:["“„”]([^"“”]*)["“”]|['‘‚]([^'‘’]*)['‘’]|([^\s"“„”]+))(?:,?\s+|$)/y;

/**
 * Reads `host=db* severity=warning,info env!=test text="disk full"`. A comma outside quotes separates globs, and a label
 * that is named twice has the globs of both.
 */
export function labelsIn(text: string): Record<string, string[]> {
  const globs = new Map<string, string[]>();
  for (let rest = text.trim(); rest; rest = rest.slice(PAIR.lastIndex)) {
    PAIR.lastIndex = 0;
    const [, label, operator, double, single, bare] = PAIR.exec(rest) ?? [];
    const values = bare?.split(",").filter(Boolean) ?? [double ?? single ?? ""];
    if (label === undefined || values.length === 0)
      throw invalid(
        `Causeway doesn't understand ${quoted(rest)}. Write labels such as host=db* or text="*disk full*", with no space around the =.`,
      );
    const name = label.toLowerCase();
    globs.set(name, [...(globs.get(name) ?? []), ...values.map((glob) => (operator === "=" ? glob : `!${glob}`))]);
  }
  return Object.fromEntries(globs);
}

/** As they can be typed again. */
export function shownLabels(match: Globs): string {
  const pairs = Object.entries(match).flatMap(([name, globs = []]) =>
    [globs].flat().map((glob) => `${name}=${/^[^\s,'‘‚]+$/.test(glob) ? glob : `"${glob}"`}`),
  );
  return pairs.join(" ");
}
