import type { Entry } from "./entry.ts";
import { comparable } from "./link.ts";
import { type Mark, markOf } from "./marks.ts";

export interface Identified {
  entry: Entry;
  isKnown: boolean;
  /** Whether its id is its own. */
  hasOwnId: boolean;
  /** Hashes that identify this entry. */
  marks: Mark[];
  /** It took the place of a known entry, under the same link. */
  isReplacement?: boolean;
  title?: Mark;
}

type Traits = Partial<Record<"id" | "link" | "time" | "title" | "text", Mark>> & { content: Mark };

function traitsOf({ id, link, enclosure, time, title, summary }: Entry): Traits {
  const address = link ?? enclosure;
  const place = address && comparable(address);
  const mark = (name: string, value: string | number | undefined): Mark | undefined =>
    value === undefined ? undefined : markOf(`${name} ${value}`);
  return {
    content: markOf(JSON.stringify([place, time, title, summary])),
    id: mark("id", id && comparable(id)),
    link: mark("link", place),
    time: mark("time", time),
    title: mark("title", title),
    text: mark("text", summary),
  };
}

/** Further marks are derived from a trait's, which saves hashing again. */
const derived = (mark: Mark, step: number): Mark => (mark + step) % 2 ** 48;
const asShared = (mark: Mark): Mark => derived(mark, 1);
const withoutId = (mark: Mark): Mark => derived(mark, 2);

/**
 * Tells which entries were seen, and drops exact copies. An id decides, else the link, else the date, which edits keep,
 * and last the title or the text. A trait that two entries have ever shared decides nothing.
 * `lastTitle` is given if the feed had a single entry at the last poll.
 */
export function identify(entries: Entry[], seen: Set<Mark>, lastTitle?: Mark): Identified[] {
  const distinct = new Map<Mark, [Entry, Traits]>();
  for (const entry of entries) {
    const traits = traitsOf(entry);
    const whole = derived(traits.content, traits.id ?? 0);
    if (!distinct.has(whole)) distinct.set(whole, [entry, traits]);
  }
  const [met, shared] = [new Set<Mark | undefined>(), new Set<Mark | undefined>()];
  for (const [, traits] of distinct.values())
    for (const mark of Object.values(traits)) (met.has(mark) ? shared : met).add(mark);
  met.clear();
  const isOwn = (mark: Mark | undefined): mark is Mark =>
    mark !== undefined && !shared.has(mark) && !seen.has(asShared(mark));
  const isNew = (mark: Mark | undefined): boolean => mark !== undefined && !seen.has(mark);

  return Array.from(distinct.values(), ([entry, traits]) => {
    const { id, link, time, title, text, content } = traits;
    const others = isOwn(link) ? [link] : isOwn(time) ? [time] : [title, text].filter(isOwn);
    const marks = Object.values(traits).filter((mark) => mark !== undefined);
    // An id that comes back with another link, title and date of publication was given to a second entry.
    const isReused = id !== undefined && seen.has(id) && !entry.isEditTime && [link, title, time].every(isNew);
    for (const mark of [...marks]) if (!isOwn(mark)) marks.push(asShared(mark));
    // A download or status page keeps its link for each new entry. A lone entry's title may be an earlier one again.
    const isAlone = distinct.size === 1;
    const isRetitled =
      isNew(title) || (isAlone && lastTitle !== undefined && title !== undefined && title !== lastTitle);
    const goesByLink = !isOwn(id) || (isAlone && comparable(entry.id ?? "") === comparable(entry.link ?? ""));
    const isReplacement = goesByLink && isOwn(link) && !isNew(link) && isRetitled && isNew(time) && !entry.isEditTime;
    if (!isOwn(id) || isReused || isReplacement) {
      if (id === undefined) marks.push(...others.map(withoutId));
      const isKnown = !isReplacement && [...others, content].some((mark) => seen.has(mark));
      return { entry, marks, title, hasOwnId: false, isKnown, isReplacement };
    }
    // A feed may gain ids, or make new ones for entries that are otherwise the same.
    const isRenamed = link !== undefined && time !== undefined && isOwn(content) && seen.has(content);
    const isKnown = seen.has(id) || isRenamed || others.some((mark) => seen.has(withoutId(mark)));
    return { entry, marks, title, hasOwnId: true, isKnown };
  });
}
