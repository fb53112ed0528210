import { z } from "zod";
import { memoised } from "../basics/memoised.ts";
import { messageOf } from "../basics/refusal.ts";
import { DAY_MS, offsetMs } from "../basics/time.ts";
import { listOf } from "../input/settings/values.ts";
import { nextClockChange } from "../input/time/wall-clock.ts";
import { parseQuietRange, type Stretch, WEEK_MS } from "./quiet-range.ts";

const EXAMPLES = 'Examples: "22:00-07:00", "Sat-Sun", "Mon-Fri 18:00-08:00", "Fri 18:00-Mon 08:00".';
/** Unix time begins on a Thursday. */
const FIRST_DAY_MS = 4 * DAY_MS;

/** The quiet stretches in order, joined where they touch. They cover the weeks before and after too, which a stretch may reach into. */
function stretchesOf(ranges: string[]): Stretch[] {
  const all = ranges
    .flatMap(parseQuietRange)
    .flatMap(([start, end]) => [-WEEK_MS, 0, WEEK_MS].map((shift): Stretch => [start + shift, end + shift]));
  const joined: Stretch[] = [];
  for (const stretch of all.sort(([one], [other]) => one - other)) {
    const last = joined.at(-1);
    if (last && stretch[0] <= last[1]) last[1] = Math.max(last[1], stretch[1]);
    else joined.push(stretch);
  }
  return joined;
}

function problemOf(range: string): string | undefined {
  try {
    parseQuietRange(range);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

const range = z.string(`must be a range of time. ${EXAMPLES}`).superRefine((text, context) => {
  const problem = problemOf(text);
  if (problem) context.addIssue({ code: "custom", message: `is not a range of time. ${problem} ${EXAMPLES}` });
});

export const quietSetting = listOf(range)
  .refine(
    (ranges) => ranges.some(problemOf) || stretchesOf(ranges).every(([start, end]) => end - start < WEEK_MS),
    `covers the whole week, so nothing would ever be posted. ${EXAMPLES}`,
  )
  .describe('Holds what isn\'t urgent at these times: "22:00-07:00", "Sat-Sun".');

/** A time in which it stays quiet, or stays not quiet. */
type Spell = { from: number; until: number; isQuiet: boolean };

/** It ends at the next edge of a stretch, or at a change of the clocks if that comes first. */
function spellFrom(from: number, stretches: Stretch[], zone: string): Spell {
  const inWeek = (((from + offsetMs(from, zone) + FIRST_DAY_MS) % WEEK_MS) + WEEK_MS) % WEEK_MS;
  const [start, end] = stretches.find(([, stretchEnd]) => stretchEnd > inWeek) ?? [inWeek + WEEK_MS, Infinity];
  const isQuiet = start <= inWeek;
  const edge = from + (isQuiet ? end : start) - inWeek;
  return { from, until: nextClockChange(zone, from, edge) ?? edge, isQuiet };
}

/** Asking for a zone's offset is slow, so the last answer is kept for as long as it holds. */
const knownOf = memoised((ranges: string[]) => ({ stretches: stretchesOf(ranges), spells: new Map<string, Spell>() }));

/**
 * When the quiet time that `now` lies in ends, together with any that follow without a break. Undefined outside one.
 * It is quiet whenever the zone's clocks show a time in one of the ranges.
 */
export function quietUntil(ranges: string[], zone: string, now: number): number | undefined {
  const { stretches, spells } = knownOf(ranges);
  let spell = spells.get(zone);
  if (!spell || now < spell.from || now >= spell.until) {
    spell = spellFrom(now, stretches, zone);
    for (let next = spell; next.isQuiet; next = spellFrom(next.until, stretches, zone)) spell.until = next.until;
    spells.set(zone, spell);
  }
  return spell.isQuiet ? spell.until : undefined;
}
