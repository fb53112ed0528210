import leven from "leven";
import { invalid, quoted } from "../../basics/refusal.ts";
import { type Draft, readClause, readDraft, ZONE_AREA } from "./clauses.ts";
import { FULL_WEEKDAY, MONTH, WEEKDAY } from "./date-words.ts";
import { WEEKDAYS } from "./day-words.ts";
import { saysRepeat } from "./meaning.ts";
import { Scanner } from "./scanner.ts";
import { EXAMPLES, isZoneWord, notUnderstood, type ScheduleSpec, specOf, typedTerms } from "./spec.ts";
import { COUNT } from "./time-words.ts";

/** Words that are read as a time, and where they stand in the sentence. */
interface Phrase {
  draft: Draft;
  start: number;
  end: number;
}

/** So far from a sentence's end, a time may begin. */
const LONGEST_AT_END = 500;
const COLON_ADVICE = 'If that belongs to the text, put the time first and a colon after it: "tomorrow at 9:00: …".';

/** After a time, these words would change it. */
const GOES_ON = [
  "except|excluding|but|unless|only|until|till|every|each|starting|beginning|ending|or|ish|-ish|onwards?|twice|thrice",
  String.raw`[ap]\.?m\.?|o['’]?clock|utc|ago|later|earlier|at the latest|(?:and )?(?:then|again) (?:at|on|in|every)`,
  `(?:for|in|over) (?:the next )?(?:${COUNT}) ?(?:[dhm]|(?:minute|min|hour|day|week|month|year)s?)|(?:${COUNT}) times`,
  "(?:next|this|last|per|a|of the|of each|of every|during the|in the) (?:weekend|week|month|year|summer|winter)",
  String.raw`(?:in|during|of|from|through) (?:${MONTH}|20\d\d)|(?:not )?on (?:\S+ )?holidays|not on|(?:in )?\(?${ZONE_AREA}`,
  String.raw`(?:in )?\(?(?:my|your|our|local|eastern|central|mountain|pacific|standard|summer|uk) time`,
  String.raw`(?:-|\+|to|and) ?\d\d?|and a (?:half|quarter)|(?:past|to) (?:${COUNT})(?<!an?)`,
].join("|");
/** Before a time, these words would change it. */
const LEADS_IN =
  /(?<![\p{L}'’])(?:every|each|other|next|last|except|not|until|till|before|after|by|from|since|to|past|half|quarter|and|or|between|around|about|of|for|than|\d+ ?-) *$/iu;
/** A text with one of these may hold the day that its time lacks. */
const NAMES_A_DAY = new RegExp(
  String.raw`(?<![\p{L}\p{N}])(?:${FULL_WEEKDAY}s?|today|tonight|tmrw?|yesterday|every|daily|weekly|monthly|week(?:day|end)s?|(?:next|this|each) (?:day|week|month|year)|in (?:${COUNT}) (?:day|week|month)s?|${MONTH} \d\d?|\d\d?(?:st|nd|rd|th)? (?:of )?${MONTH}|the \d\d?(?:st|nd|rd|th)|\d{4}-\d\d-\d\d|\d\d?/\d\d?|\d\d?\.\d\d?\.)(?![\p{L}'’])`,
  "iu",
);
const SHORT_WEEKDAY = new RegExp(`^${WEEKDAY}$`, "i");

const hasDay = (draft: Draft): boolean => !!draft.days || draft.delayMs !== undefined || saysRepeat(draft);

function isWhole({ times, delayMs, stepMs, crontab, days, from, until, isAdjective, period }: Draft): boolean {
  const keepsTime = !!days && "dates" in days && days.dates.some((date) => "keepsTime" in date);
  const hasStep = stepMs !== undefined && !isAdjective;
  return (
    !!(times ?? crontab) ||
    delayMs !== undefined ||
    hasStep ||
    keepsTime ||
    (!!period && !!(from?.clock ?? until?.clock))
  );
}

/** Words such as "weekly", "Dawn" and "sun" are also ordinary words. */
function isOrdinary({ draft, start, end }: Phrase, text: string): boolean {
  const words = text.slice(start, end).trim();
  return (
    !/\s/.test(words) && (!!draft.isAdjective || /^(?:dawn|dusk|sun\w*|sat|wed|once|weekend)(?<!days?)$/i.test(words))
  );
}

function phraseAt(scanner: Scanner, start: number, read = readDraft): Phrase | undefined {
  scanner.at = start;
  const draft = read(scanner);
  return draft && { draft, start, end: scanner.at };
}

/** The phrases that begin at each word near the end, the earliest first. */
function phrasesNearEnd(scanner: Scanner): Phrase[] {
  const offset = Math.max(0, scanner.typed.length - LONGEST_AT_END);
  const gaps = [...scanner.typed.slice(offset).matchAll(/\s(?=\S)/g)];
  return gaps.flatMap(({ index }) => phraseAt(scanner, offset + index + 1) ?? []);
}

function isMistypedDay(word: string): boolean {
  const names = !/^\p{L}{5,11}$/u.test(word) ? [] : [...WEEKDAYS, "tomorrow", "tonight"];
  return names.some((name) => leven(word.toLowerCase(), name.toLowerCase()) <= (word.length < 7 ? 1 : 2));
}

/** "At 9:00" alone is the next such time, unless the day stands elsewhere in the sentence. */
function checkNoDayIn(rest: string, neighbour: string | undefined): void {
  const day =
    NAMES_A_DAY.exec(rest)?.[0] ??
    rest.match(/[\p{L}'’]+/gu)?.find(isMistypedDay) ??
    (SHORT_WEEKDAY.test(neighbour ?? "") ? neighbour : undefined);
  if (day)
    throw invalid(
      `Is ${quoted(day)} part of the time? Write the day next to the time, as in "Friday at 9:00". ${COLON_ADVICE}`,
    );
}

function twoTimes(text: string, ...phrases: Phrase[]): Error {
  const [one, other] = phrases.map(({ start, end }) => quoted(text.slice(start, end).trim()));
  return invalid(`Both ${one} and ${other} say when. Write all of the time in one place. ${COLON_ADVICE}`);
}

function textAfter(phrase: Phrase, atEnd: Phrase | undefined, scanner: Scanner): string {
  const { typed } = scanner;
  const { draft, end } = phrase;
  const after = typed.slice(end);
  const [colon] = /^[^\S\r\n]*(?::(?!\S)[^\S\r\n]*|(?=[\r\n]))[\r\n]*/.exec(after) ?? [];
  if (colon !== undefined) return after.slice(colon.length);

  const rest = after.replace(/^(?:[,.;!]|\s*[-–—](?=\s))?\s*/, "");
  const [word = ""] = /\p{L}+/u.exec(rest.slice(0, 20).replace(/^[^\p{L}(].*/su, "")) ?? [];
  scanner.at = end;
  scanner.take(/,/);
  const next = scanner.at;
  const goesOn = scanner.take(GOES_ON);
  scanner.at = next;
  scanner.take(/and|&|to|-|\/|before|after/);
  const more = phraseAt(scanner, scanner.at, () => readClause(scanner, draft));
  const said = typed.slice(0, end);
  // As in "at 17 30", "in 2 hours 30" and "at 9:00 Berlin time".
  const isCutShort = /(?:at \d\d?|hours?|\dh)$/i.test(said) && /^ +[0-5]\d\b/.test(after);
  const namesZone = isZoneWord(word) || /^(?:in )?(?:\p{Lu}\p{L}+ ){1,2}time\b/u.test(rest);
  if (goesOn || (more && !isOrdinary(more, typed)) || isCutShort || namesZone || /^[^\s,.;!]/.test(after))
    throw notUnderstood(rest, COLON_ADVICE);
  if (rest && /ly$/i.test(said) && draft.isAdjective && !/^,|^\s+to\s/i.test(after))
    throw notUnderstood(
      `${said.split(/\s/).at(-1)} ${rest}`,
      `Write "every day" or "every week" to repeat it. ${COLON_ADVICE}`,
    );

  // In "at 9:00 sun cream", the day may be a word of the text.
  if (rest && /\d\S*\s+(?:sun|sat|wed)$/i.test(said.slice(-20))) checkNoDayIn("", said.slice(-3));
  if (!hasDay(draft)) checkNoDayIn(rest, undefined);
  if (atEnd && atEnd.start > end && !isOrdinary(atEnd, typed)) {
    const other = atEnd.draft;
    // A day or a time of day alone is what texts often end with, as in "prepare the talk on Friday".
    const limitsIt = saysRepeat(draft) && !!(other.from ?? other.until ?? other.skip ?? other.exceptWeekdays);
    const isRival =
      isWhole(other) && (hasDay(other) || !hasDay(draft) || !draft.times) && !(draft.delayMs && !hasDay(other));
    if (limitsIt || isRival || saysRepeat(other) || other.zone) throw twoTimes(typed, phrase, atEnd);
  }
  return rest;
}

function textBefore(phrase: Phrase, others: Phrase[], { typed }: Scanner): string {
  const before = typed.slice(0, phrase.start);
  const rest = before
    .trimEnd()
    .replace(/(?<=\S)(?:,|\s[-–—])$/, "")
    .trimEnd();
  const [leadIn] = LEADS_IN.exec(before.slice(-20)) ?? [];
  if (leadIn) throw notUnderstood(leadIn + typed.slice(phrase.start), COLON_ADVICE);
  const rival = others.find((other) => {
    if (other.start >= phrase.start || isOrdinary({ ...other, end: Math.min(other.end, phrase.start) }, typed))
      return false;
    const touches = other.end >= rest.length && !/[\r\n]/.test(before.slice(rest.length));
    return touches || (other.start === 0 && (saysRepeat(other.draft) || !!(other.draft.from ?? other.draft.until)));
  });
  if (rival) throw twoTimes(typed, rival, phrase);
  if (!hasDay(phrase.draft)) checkNoDayIn(rest, rest.slice(-20).split(/\s/).at(-1));
  return rest;
}

function findTime(text: string): { draft: Draft; rest: string } {
  const scanner = new Scanner(text);
  const [atStart, later] = [phraseAt(scanner, 0), phrasesNearEnd(scanner)];
  const atEnd = later.find((phrase) => /^[.!]?$/.test(text.slice(phrase.end)));
  const isAll = atStart?.end === text.length;
  if (atStart && (isAll || (isWhole(atStart.draft) && !isOrdinary(atStart, text))))
    return { draft: atStart.draft, rest: textAfter(atStart, atEnd, scanner) };
  if (atEnd && isWhole(atEnd.draft) && !isOrdinary(atEnd, text)) {
    const words = text.slice(atEnd.start);
    // In "enjoy the sun at 15:00", the day may be a word of the text.
    if (
      /^(?:sun|sat|wed) /.test(words) &&
      /\b(?:the|a|an|i|we|they|he|she)\s+$/i.test(text.slice(0, atEnd.start).slice(-20))
    )
      checkNoDayIn("", words.slice(0, 3));
    return { draft: atEnd.draft, rest: textBefore(atEnd, atStart ? [atStart, ...later] : later, scanner) };
  }
  const inside = later.find((phrase) => isWhole(phrase.draft) && !isOrdinary(phrase, text));
  if (inside) throw notUnderstood(text.slice(inside.end), "Put the time at the very start or the very end.");
  const partial = [atStart, atEnd].find((phrase) => phrase && !isOrdinary(phrase, text));
  if (!partial) throw invalid(`When? Start or end with a time such as ${EXAMPLES}.`);
  // Its meaning gives the question about what is missing.
  return {
    draft: partial.draft,
    rest: partial === atStart ? textAfter(partial, undefined, scanner) : textBefore(partial, [], scanner),
  };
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
