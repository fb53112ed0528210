import { invalid, quoted, Refusal } from "../basics/refusal.ts";
import { firstFew } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import { FIT, fitOf, MOST_WORDS, plainWords } from "./likeness.ts";
import type { ShownSeries } from "./select.ts";

type Aspect = "source" | "device" | "quantity";

/** One name by which people may ask for series. */
interface Name {
  aspect: Aspect;
  words: string[];
  series: ShownSeries[];
}

/** The names that fit some of the typed words. */
type Term = { name: Name; fit: number }[];

const FILLER = /^(?:a|all|and|at|for|from|in|is|my|of|on|our|the|what|whats|please)$/;
const MOST_LISTED = 12;

function namesOf(all: ShownSeries[]): Name[] {
  const names = new Map<string, Name>();
  for (const each of all) {
    const { device, tags = {}, quantity } = each.series;
    const add = (aspect: Aspect, text: string): void => {
      const key = `${aspect} ${text}`;
      if (!names.has(key)) names.set(key, { aspect, words: plainWords(text), series: [] });
      names.get(key)?.series.push(each);
    };
    add("source", each.source.name);
    add("quantity", quantity);
    for (const text of new Set([each.name, each.device, device ?? each.name, ...Object.values(tags)]))
      add("device", text);
  }
  return [...names.values()];
}

function termOf(typed: string[], names: Name[]): Term {
  const joined = typed.join("");
  return names.flatMap((name) => {
    const fit = fitOf(joined, name.words);
    if (fit === FIT.none || (FILLER.test(joined) && fit !== FIT.whole)) return [];
    // Some sensors say "temp" and others "temperature", and whoever asks for the first means both.
    return { name, fit: fit === FIT.start && name.aspect === "quantity" && joined.length > 3 ? FIT.whole : fit };
  });
}

const bestFit = (term: Term): number => term.reduce((best, { fit }) => Math.min(best, fit), FIT.none as number);

/** The term that `words` start with: the longest one without a typo, or else the longest one with a typo. */
function firstTerm(words: string[], names: Name[]): { term: Term; length: number } | undefined {
  const longestFirst = words.map((_, index) => words.length - index);
  const terms = longestFirst.map((length) => ({ term: termOf(words.slice(0, length), names), length }));
  return terms.find(({ term }) => bestFit(term) < FIT.typo) ?? terms.find(({ term }) => term.length > 0);
}

/**
 * Each term narrows the choice, as in "freezer temperature". Two devices or two quantities, which nothing could be at
 * once, widen it: "freezer fridge".
 */
function combined(terms: Term[], all: ShownSeries[]): ShownSeries[] {
  const groups: { aspects: Set<Aspect>; series: Set<ShownSeries> }[] = [];
  for (const term of terms) {
    const [aspects, series] = [term.map(({ name }) => name.aspect), term.flatMap(({ name }) => name.series)];
    const alternative = groups.find(
      (group) => aspects.some((aspect) => group.aspects.has(aspect)) && !series.some((each) => group.series.has(each)),
    );
    if (alternative) for (const each of series) alternative.series.add(each);
    else groups.push({ aspects: new Set(aspects), series: new Set(series) });
  }
  return all.filter((each) => groups.every(({ series }) => series.has(each)));
}

const listed = (texts: string[]): string => firstFew([...new Set(texts)], MOST_LISTED, (text) => oneLine(text, 80));

function choicesAmong(some: ShownSeries[]): string {
  return `Devices: ${listed(some.map(({ device }) => device))}. Quantities: ${listed(some.map(({ quantity }) => quantity))}.`;
}

function whyNothing(what: string, terms: Term[], all: ShownSeries[]): Refusal {
  const devices = terms.flat().filter(({ name }) => name.aspect === "device");
  const meant = new Set(devices.flatMap(({ name }) => name.series));
  const choices = choicesAmong(meant.size > 0 ? all.filter((each) => meant.has(each)) : all);
  return new Refusal("not_found", `No reading here matches ${quoted(what)}. ${choices}`);
}

/**
 * The series that a person means by sources, devices and quantities, typed in any order. Without words, all are meant.
 * Where none match, the `Refusal` says what there is to choose from.
 */
export function findSeries(all: ShownSeries[], what: string): ShownSeries[] {
  const [names, terms] = [namesOf(all), [] as Term[]];
  let words = plainWords(what);
  if (words.length > MOST_WORDS) throw invalid(`Name a device or a quantity in at most ${MOST_WORDS} words.`);
  if (words.length === 0 && /[^\s*?]/.test(what)) throw whyNothing(what, [], all);
  while (words.length > 0) {
    const { term, length = 1 } = firstTerm(words, names) ?? {};
    if (term) terms.push(term);
    else if (!FILLER.test(words[0] ?? "")) throw whyNothing(what, terms, all);
    words = words.slice(length);
  }
  // "kitchen" is the device Kitchen, but "kitchen contact" may have to be the device Kitchen window.
  for (const least of [FIT.whole, FIT.part]) {
    const chosen = terms.map((term) => {
      const worst = Math.max(least, bestFit(term));
      return term.filter(({ fit }) => fit <= worst);
    });
    const found = combined(chosen, all);
    if (found.length > 0) return found;
  }
  throw whyNothing(what, terms, all);
}
