import { invalid, quoted } from "../../basics/refusal.ts";
import { textAfter, textBefore } from "./read/beside-time.ts";
import type { Draft } from "./read/clauses.ts";
import { saysRepeat } from "./read/meaning.ts";
import { isComplete, isOrdinaryWord, type Phrase, phraseAt } from "./read/phrases.ts";
import { Scanner } from "./read/scanner.ts";
import { readDuration } from "./read/time-words.ts";
import { checkNoZoneStarts, type ScheduleSpec, specOf, typedTerms } from "./spec.ts";

/** A time that ends a sentence is looked for in this many of its last characters. */
const LONGEST_AT_END = 500;
const EXAMPLES = '"tomorrow at 9:00", "in 20 minutes" or "every weekday at 9:30"';
const SENTENCE_END = /^(?:,? (?:please|pls|thanks|thank you))?[.!?]?$/i;

/** The phrases that begin at each word near the end, the earliest first. */
function phrasesNearEnd(scanner: Scanner): Phrase[] {
  const offset = Math.max(0, scanner.typed.length - LONGEST_AT_END);
  const gaps = [...scanner.typed.slice(offset).matchAll(/\s(?=\S)/g)];
  return gaps.flatMap(({ index }) => phraseAt(scanner, offset + index + 1) ?? []);
}

/** "10m tea" means "in 10m tea". "2 hours before the talk" and "3D print" start with no delay. */
function startsWithDelay(scanner: Scanner): boolean {
  scanner.at = 0;
  const isDuration = readDuration(scanner) !== undefined && !/^\dD/.test(scanner.typed);
  return isDuration && !scanner.take(/before|after|ahead|prior|early|of|from|into|past/);
}

function findTime(text: string): { draft: Draft; rest: string } {
  const scanner = new Scanner(text);
  const [atStart, later] = [phraseAt(scanner, 0), phrasesNearEnd(scanner)];
  const atEnd = later.find(({ end }) => SENTENCE_END.test(text.slice(end)));
  if (atStart && (atStart.end === text.length || isComplete(atStart)))
    return { draft: atStart.draft, rest: textAfter(atStart, atEnd, scanner) };
  if (atEnd && isComplete(atEnd))
    return { draft: atEnd.draft, rest: textBefore(atEnd, atStart ? [atStart, ...later] : later, scanner) };

  const inside = later.find((phrase) => isComplete(phrase) && phrase.end !== atEnd?.end);
  if (inside) {
    checkNoZoneStarts(text.slice(inside.end));
    throw invalid(
      `Causeway can read only ${quoted(inside.words)} as a time. Put all of the time at the very start or the very end, as in ${EXAMPLES}.`,
    );
  }
  const partial = [atStart, atEnd].find((phrase) => phrase && !isOrdinaryWord(phrase.words));
  if (!partial && startsWithDelay(scanner)) return findTime(`in ${text}`);
  if (!partial) throw invalid(`When? Start or end with a time such as ${EXAMPLES}.`);
  // The phrase lacks a time of day, so working out its meaning gives the question to ask.
  return { draft: partial.draft, rest: "" };
}

/**
 * Finds the time or schedule at the start or the end of a sentence. `rest` is the remaining text as it was typed, and
 * may be empty. The spec has a run after `now`. Anything else is a `Refusal` with a question or an example.
 */
export function readWhen(
  text: string,
  { zone, now }: { zone: string; now: number },
): { spec: ScheduleSpec; rest: string } {
  const { draft, rest } = findTime(text.trim());
  if (!saysRepeat(draft) && (draft.from ?? draft.until ?? draft.skip))
    throw invalid(`Only what repeats has a start, an end or skipped days. Write something like ${EXAMPLES}.`);
  return { spec: specOf(typedTerms(draft, zone, now, true)), rest };
}
