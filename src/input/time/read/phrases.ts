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

/** The phrase that begins at this place in the sentence, if one does. */
export function phraseAt(scanner: Scanner, start: number, read = readDraft): Phrase | undefined {
  scanner.at = start;
  const draft = read(scanner);
  return draft && { draft, start, end: scanner.at, words: scanner.since(start) };
}

/** Words such as "weekly", "Dawn" and "sun" are also ordinary words, so alone they say nothing about a time. */
export const isOrdinaryWord = (words: string): boolean =>
  /^(?:[\w-]+ly|dawn|dusk|sun(?:rise|set|down)?|sat|wed|once|weekend)$/i.test(words);

/** False for a time of day alone, such as "at 9:00". */
export const hasDay = (draft: Draft): boolean => !!draft.days || draft.delayMs !== undefined || saysRepeat(draft);

/** Whether the phrase says enough to be a time. "In 2 days" does, while "tomorrow" still needs a time of day. */
export function isComplete({ draft, words }: Phrase): boolean {
  const { times, delayMs, stepMs, crontab, days, from, until } = draft;
  const keepsTime = !!days && "dates" in days && days.dates.some((date) => "keepsTime" in date);
  const timeOfLimit = saysRepeat(draft) ? (from?.clock ?? until?.clock) : undefined;
  return !isOrdinaryWord(words) && (keepsTime || (times ?? delayMs ?? stepMs ?? crontab ?? timeOfLimit) !== undefined);
}
