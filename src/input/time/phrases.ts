import { type Draft, readDraft } from "./clauses.ts";
import { saysRepeat } from "./meaning.ts";
import type { Scanner } from "./scanner.ts";

/** Words of a sentence that can be read as a time, or as part of one. */
export interface Phrase {
  draft: Draft;
  start: number;
  end: number;
  words: string;
}

export function phraseAt(scanner: Scanner, start: number, read = readDraft): Phrase | undefined {
  scanner.at = start;
  const draft = read(scanner);
  return draft && { draft, start, end: scanner.at, words: scanner.since(start) };
}

/** Words such as "weekly", "Dawn" and "sun" are also ordinary words, so alone they say nothing about a time. */
export const isOrdinary = (words: string): boolean =>
  /^(?:[\w-]+ly|dawn|dusk|sun(?:rise|set|down)?|sat|wed|once|weekend)$/i.test(words);

export const hasDay = (draft: Draft): boolean => !!draft.days || draft.delayMs !== undefined || saysRepeat(draft);

/** Whether the words need no time of day beside them. */
export function isWhole({ draft, words }: Phrase): boolean {
  const { times, delayMs, stepMs, crontab, days, from, until } = draft;
  const keepsTime = !!days && "dates" in days && days.dates.some((date) => "keepsTime" in date);
  const timeOfLimit = saysRepeat(draft) ? (from?.clock ?? until?.clock) : undefined;
  return !isOrdinary(words) && (keepsTime || (times ?? delayMs ?? stepMs ?? crontab ?? timeOfLimit) !== undefined);
}
