import leven from "leven";
import { invalid, quoted, type Refusal } from "../../../basics/refusal.ts";
import { WEEKDAYS } from "../day-words.ts";
import { isZoneWord, refuseWords } from "../spec.ts";
import { readClause, ZONE_AREA } from "./clauses.ts";
import { FULL_WEEKDAY, MONTH, ORDINALS, WEEKDAY } from "./date-words.ts";
import { saysRepeat } from "./meaning.ts";
import { hasDay, isComplete, isOrdinaryWord, type Phrase, phraseAt } from "./phrases.ts";
import type { Scanner } from "./scanner.ts";
import { COUNT } from "./time-words.ts";

// A sentence is a time and a text. If a word of the text could belong to the time, the reader asks and doesn't guess.

const COLON_ADVICE = 'If that belongs to the text, put the time first and a colon after it: "tomorrow at 9:00: …".';

/** After a time, these words would change it. */
const GOES_ON = [
  "except|excluding|but|unless|only|until|till|every|each|starting|beginning|ending|or|ish|-ish|onwards?|twice|thrice",
  "apart from|other than|besides|(?:without|no) week(?:end|day)s?|for the rest of|of (?:next|this)|at (?:half|quarter) past",
  `(?:minus|plus) (?:${COUNT})|(?:${COUNT}) ?(?:[hm]|mins?|minutes?|hours?) (?:before|after|early|earlier|later)`,
  String.raw`[ap]\.?m\.?|o['’]?clock|ago|later|earlier|at the latest|(?:and )?(?:then|again) (?:at|on|in|every)`,
  `(?:for|in|over) (?:the next )?(?:${COUNT}) ?(?:[dhm]|(?:minute|min|hour|day|week|month|year)s?)|(?:${COUNT}) times`,
  "(?:next|this|last|per|a|of the|of each|of every|during the|in the) (?:weekend|week|month|year|summer|winter)",
  String.raw`(?:in|during|of|from|through) (?:${MONTH}|20\d\d)|(?:not )?on (?:\S+ )?holidays|not on|(?:in )?\(?${ZONE_AREA}`,
  String.raw`[-+]\d{4}|(?:-|\+|to|and) ?\d\d?|and a (?:half|quarter)|(?:past|to) (?:${COUNT})(?<!an?)`,
].join("|");
/** After a weekday, these words would make it another day, as in "Friday the 22nd". */
const GOES_ON_FROM_WEEKDAY = String.raw`(?:the )?\d\d?(?:st|nd|rd|th)|week|after next`;
/** After a date, this may be its year, as in "3 March '30". */
const SHORT_YEAR = String.raw`['’]?[2-9]\d`;
/** Before a time, these words would change it. */
const LEADS_IN =
  /(?<![\p{L}'’])(?:every|each|other|next|last|except|not|until|till|before|after|by|from|since|to|past|half|quarter|and|or|between|around|about|of|for|than|\d+ ?-|(?:a|one|two|\d+) (?:week|fortnight)s?|(?:twice|times) (?:a|per) \w+) *$/iu;
/** Right before a day's name, these words would make it another day, as in "alternate Fridays". */
const LEADS_TO_DAY = new RegExp(
  String.raw`(?<![\p{L}\p{N}])(?:alternat(?:e|ing)|odd|even|most|some|following|previous|penultimate|good|black|cyber|easter|${ORDINALS.join("|")}|\d(?:st|nd|rd|th)|(?:every|next|last) (?:${COUNT})|${WEEKDAY}) +$`,
  "iu",
);
/** The text before a weekday or a date may say which week, month or year is meant. */
const NAMES_A_PERIOD = new RegExp(
  String.raw`^next (?:week|month|year)\b|\b(?:next (?:month|year)|in (?:${MONTH}|20\d\d)) +$`,
  "i",
);
/** Beside a time of day alone, these words in the text may be the day that was meant. */
const NAMES_A_DAY = new RegExp(
  String.raw`(?<![\p{L}\p{N}])(?:${FULL_WEEKDAY}s?|today|tonight|tmrw?|yesterday|christmas|easter|new year\S*|in (?:${MONTH}|20\d\d)|every|(?:dai|night|week|month|year)ly|week(?:day|end)s?|m-f|mwf|on (?:\p{L}+ )?(?:pay|birth)day|(?:next|this|each) (?:day|week|month|year|morning|afternoon|evening)|in (?:${COUNT}) (?:day|week|month)s?|${MONTH} \d\d?|\d\d?(?:st|nd|rd|th)? (?:of )?${MONTH}|the \d\d?(?:st|nd|rd|th)|\d{4}-\d\d-\d\d|\d\d?/\d\d?|\d\d?\.\d\d?\.)(?![\p{L}'’])`,
  "iu",
);

function doubtfulDay(day: string): Refusal {
  return invalid(
    `Is ${quoted(day)} part of the time? Write the day next to the time, as in "Friday at 9:00". ${COLON_ADVICE}`,
  );
}

function twoTimes(one: Phrase, other: Phrase): Refusal {
  return invalid(
    `Both ${quoted(one.words)} and ${quoted(other.words)} say when. Write all of the time in one place. ${COLON_ADVICE}`,
  );
}

function isMistypedDay(word: string): boolean {
  const names = /^\p{L}{5,11}$/u.test(word) ? [...WEEKDAYS, "tomorrow", "tonight"] : [];
  return names.some((name) => leven(word.toLowerCase(), name.toLowerCase()) <= (word.length < 7 ? 1 : 2));
}

/** "At 9:00" alone is the next such time, unless the day stands elsewhere in the sentence. */
function checkNoDayIn(text: string): void {
  const day = NAMES_A_DAY.exec(text)?.[0] ?? text.match(/[\p{L}'’]+/gu)?.find(isMistypedDay);
  if (day) throw doubtfulDay(day);
}

/** As in "EST", "Tokyo time" and "my time", but not "Tea time". */
function startsWithZone(text: string): boolean {
  const [, word = ""] = /^\(?(\p{L}+)/u.exec(text) ?? [];
  const [, place] = /^(?:in )?\(?(\p{L}+(?: \p{L}+)??) time\b/iu.exec(text.slice(0, 50)) ?? [];
  if (isZoneWord(word) || /^(?:eastern|pacific)$/i.test(word)) return true;
  if (!place) return false;
  const city = `/${place.replace(" ", "_").toLowerCase()}`;
  return (
    /^(?:my|y?our|local|(?:eastern|central|mountain|pacific).*|standard|summer|server|uk|us|la|nyc?|india|china|.*(?:an|ish|ese))$/i.test(
      place,
    ) || Intl.supportedValuesOf("timeZone").some((zone) => zone.toLowerCase().endsWith(city))
  );
}

/** Whether the words after a time look like more of it. */
function goesOn({ draft, words, end }: Phrase, rest: string, scanner: Scanner): boolean {
  const after = scanner.typed.slice(end);
  // As in "at 17 30" and "in 2 hours 30".
  const lacksMinutes = /(?:at \d\d?|hours?|\dh)$/i.test(words) && /^ +[0-5]\d\b/.test(after);
  if (lacksMinutes || /^[^\s,.;!]/.test(after) || (draft.delayMs === undefined && startsWithZone(rest))) return true;
  scanner.at = end;
  if (new RegExp(`\\b${WEEKDAY}$`, "i").test(words) && scanner.take(GOES_ON_FROM_WEEKDAY)) return true;
  if (new RegExp(`\\d (?:of )?${MONTH}$`, "i").test(words) && scanner.take(SHORT_YEAR)) return true;
  if (draft.stepMs !== undefined && scanner.take(/during|while/)) return true;
  scanner.take(/,/);
  scanner.take(/\(/);
  if (scanner.take(GOES_ON)) return true;
  scanner.take(/and|&|to|-|\/|before|after/);
  const more = phraseAt(scanner, scanner.at, () => readClause(scanner, draft));
  return !!more && !isOrdinaryWord(more.words);
}

/**
 * Whether a phrase that ends the sentence could be meant as its time too, beside the phrase that starts it. A day or a
 * time of day alone is not, since texts often end that way, as in "prepare the talk on Friday".
 */
function isRival({ draft }: Phrase, atEnd: Phrase): boolean {
  const other = atEnd.draft;
  if (isOrdinaryWord(atEnd.words)) return false;
  if (saysRepeat(other) || (saysRepeat(draft) && (other.from ?? other.until ?? other.skip ?? other.exceptWeekdays)))
    return true;
  if (draft.delayMs !== undefined) return isComplete(atEnd) && hasDay(other);
  return !!other.zone || (isComplete(atEnd) && (hasDay(other) || !hasDay(draft) || !draft.times));
}

/** Whether the phrase names a weekday or a date. No word beside "tomorrow" could make that another day. */
function namesCalendarDay({ draft: { days } }: Phrase): boolean {
  return !!days && !("dates" in days && days.dates.every((date) => "days" in date));
}

/** The text after a time that starts the sentence. After a colon or a line break, all of it is text. */
export function textAfter(phrase: Phrase, atEnd: Phrase | undefined, scanner: Scanner): string {
  const after = scanner.typed.slice(phrase.end);
  const [separator] = /^[^\S\r\n]*(?::(?!\S)[^\S\r\n]*|(?=[\r\n]))[\r\n]*/.exec(after) ?? [];
  if (separator !== undefined) return after.slice(separator.length);
  const rest = after.replace(/^(?:[,.;!]|\s*[-–—](?=\s))?\s*/, "");
  if (rest === "") return rest;
  if (goesOn(phrase, rest, scanner)) refuseWords(rest, COLON_ADVICE);

  // In "at 9:00 sun cream" and "at 9:30 daily standup", the time may have taken the text's first word.
  const [, lastWord = ""] = /\d\S*\s+(sun|sat|wed|\w+ly)$/i.exec(phrase.words.slice(-20)) ?? [];
  if (lastWord && !/^july$/i.test(lastWord) && !/^,|^\s+to\s/i.test(after)) throw doubtfulDay(lastWord);
  if (!hasDay(phrase.draft)) checkNoDayIn(rest);
  if (atEnd && atEnd.start > phrase.end && isRival(phrase, atEnd)) throw twoTimes(phrase, atEnd);
  return rest;
}

/** The text before a time that ends the sentence. `others` are all phrases that were found in the sentence. */
export function textBefore(phrase: Phrase, others: Phrase[], { typed }: Scanner): string {
  const before = typed.slice(0, phrase.start);
  const rest = before
    .trimEnd()
    .replace(/(?<=\S)(?:,|\s[-–—])$/, "")
    .trimEnd();
  const nearby = before.slice(-30);
  const [leadIn] = LEADS_IN.exec(nearby) ?? [];
  if (leadIn) refuseWords(leadIn + phrase.words, COLON_ADVICE);
  if (namesCalendarDay(phrase)) {
    const startsWithName = !/^(?:on|at|every|each)\b/i.test(phrase.words);
    const [ofDay] = (startsWithName && LEADS_TO_DAY.exec(nearby)) || NAMES_A_PERIOD.exec(before) || [];
    if (ofDay) throw doubtfulDay(ofDay.trim());
  }
  // In "enjoy the sun at 15:00", the time may have taken the text's last word.
  if (/^(?:sun|sat|wed) /.test(phrase.words) && /\b(?:the|an?|i|we|they|s?he)\s+$/i.test(nearby))
    throw doubtfulDay(phrase.words.slice(0, 3));

  const isOnSameLine = !/[\r\n]/.test(before.slice(rest.length));
  const rival = others.find(({ draft, start, end }) => {
    if (start >= phrase.start || isOrdinaryWord(before.slice(start, end).trim())) return false;
    return (isOnSameLine && end >= rest.length) || (start === 0 && (saysRepeat(draft) || (draft.from ?? draft.until)));
  });
  if (rival) throw twoTimes(rival, phrase);
  if (!hasDay(phrase.draft)) checkNoDayIn(rest);
  return rest;
}
