import leven from "leven";

/** How well typed words fit a name. A lower number is a better fit. */
export const FIT = { whole: 0, start: 1, part: 2, typo: 3, partWithTypo: 4, none: Infinity } as const;

/** Longer names and longer questions are compared by their first words, so that the time has a bound. */
export const MOST_WORDS = 16;
const SHORTEST_FOR_A_TYPO = 4;
const SHORTEST_FOR_TWO_TYPOS = 8;

/** Without letter case, accents and punctuation: "Küche_waterLeak" is kuche, water, leak. */
export function plainWords(text: string): string[] {
  const plain = text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .replace(/['’]/g, "")
    .replaceAll("ß", "ss");
  return plain.match(/[\p{L}\p{M}\p{N}]+|\p{Extended_Pictographic}/gu) ?? [];
}

/** The word, and what it may be the plural of. */
function formsOf(word: string): string[] {
  if (word.length < 4 || !word.endsWith("s")) return [word];
  return [word, word.slice(0, -1), word.replace(/ies$/, "y").replace(/(ch|sh|s|x)es$/, "$1")];
}

const digitsOf = (text: string): string => text.replace(/\D/g, "");
const sortedLetters = (text: string): string => [...text].sort().join("");

/** Another digit is another device, and never a typo. Two swapped letters are one typo. */
function isTypoOf(typed: string, meant: string): boolean {
  const allowed = typed.length >= SHORTEST_FOR_TWO_TYPOS ? 2 : 1;
  if (typed.length < SHORTEST_FOR_A_TYPO || Math.abs(typed.length - meant.length) > allowed) return false;
  const distance = digitsOf(typed) === digitsOf(meant) ? leven(typed, meant) : Infinity;
  return distance <= allowed || (distance === 2 && sortedLetters(typed) === sortedLetters(meant));
}

/** "sensor1" is not the start of "sensor12", but "0x00158d" is the start of an id. */
function isStartOf(typed: string, text: string): boolean {
  const cutsANumber = /^\D*\d+$/.test(typed) && /\d/.test(text[typed.length] ?? "");
  return typed.length > 1 && text.startsWith(typed) && !cutsANumber;
}

/** `typed` is plain words without spaces, so "living room" and "livingroom" find each other. */
export function fitOf(typed: string, name: string[]): number {
  const forms = formsOf(typed);
  const count = Math.min(name.length, MOST_WORDS);
  let best: number = FIT.none;
  for (let first = 0; first < count; first++) {
    let run = "";
    for (let last = first; last < count && run.length < typed.length; last++) {
      run += name[last];
      const isAll = first === 0 && last === name.length - 1;
      if (forms.includes(run)) best = Math.min(best, isAll ? FIT.whole : FIT.part);
      else if (forms.some((form) => isStartOf(form, run))) best = Math.min(best, isAll ? FIT.start : FIT.part);
      else if (best > FIT.typo && isTypoOf(typed, run)) best = isAll ? FIT.typo : FIT.partWithTypo;
    }
  }
  return best;
}
