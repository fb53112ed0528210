import type { Cause, SourceMemory } from "../../protocol/cause.ts";
import { digest } from "../../protocol/digest.ts";
import { type Resource, VOCABULARIES } from "../../protocol/types.ts";
import { addValue } from "../url/thing.ts";

export interface Entry {
  id?: string;
  link?: string;
  title?: string;
  summary?: string;
  authors: string[];
  subjects: string[];
  /** Unix milliseconds. */
  time?: number;
}

export interface Feed {
  title?: string;
  entries: Entry[];
}

/**
 * The marks to look an entry up by, and those to remember it by. An id decides where there is one. Else the link does,
 * if no other entry shares it; else the date, which edits keep; and last the title or the text.
 */
function marksOf(
  { id, link, time, title, summary }: Entry,
  isUnique: (mark: string) => boolean,
): { sought: string[]; kept: string[] } {
  const byText = [title && `title ${title}`, summary && `text ${summary}`].filter(
    (mark): mark is string => !!mark && isUnique(mark),
  );
  const byDate = time !== undefined && isUnique(`time ${time}`) ? [`time ${time}`] : undefined;
  const others = link && isUnique(`link ${link}`) ? [`link ${link}`] : (byDate ?? byText);
  // A feed may gain or lose its ids, so the other marks are kept for entries with ids too, but count only in one direction.
  const withoutId = others.map((mark) => `no id, ${mark}`);
  const all = [link && `link ${link}`, `all ${link} ${time} ${title} ${summary}`].filter(
    (mark): mark is string => !!mark,
  );
  if (id) return { sought: [`id ${id}`, ...withoutId], kept: [`id ${id}`, ...others, ...all] };
  return { sought: [...others, all.at(-1) as string], kept: [...others, ...withoutId, ...all] };
}

function causeOf({ id, link, title, summary, authors, subjects, time }: Entry, feed: Feed, mark: string): Cause {
  const rdf: Resource = {
    "@id": link ?? (id && /^[a-z][a-z0-9+.-]*:\S{1,500}$/i.test(id) ? id : `urn:causeway:entry:${digest(mark)}`),
  };
  const date = time === undefined ? undefined : new Date(time).toISOString();
  for (const [name, values] of Object.entries({
    title,
    description: summary,
    creator: authors,
    subject: subjects,
    date,
    publisher: feed.title,
  })) {
    for (const value of [values].flat()) addValue(rdf, VOCABULARIES.dublinCore, name, value);
  }
  return { kind: "resource", rdf, origin: { observed_at: time } };
}

/** Feeds list their newest entry first, unless their dates say otherwise. */
function oldestFirst(entries: Entry[]): Entry[] {
  const reversed = entries.toReversed();
  return entries.every(({ time }) => time !== undefined)
    ? reversed.sort((one, other) => (one.time ?? 0) - (other.time ?? 0))
    : reversed;
}

/** The entries that were never seen before. Every entry is remembered, so none comes back when a feed shrinks and grows. */
export async function newEntries(feed: Feed, memory: SourceMemory): Promise<Cause[]> {
  const counts = new Map<string, number>();
  for (const { link, time, title, summary } of feed.entries) {
    for (const mark of [`link ${link}`, `time ${time}`, `title ${title}`, `text ${summary}`])
      counts.set(mark, (counts.get(mark) ?? 0) + 1);
  }
  const keyOf = (mark: string): string => `entry ${digest(mark)}`;
  const marked = oldestFirst(feed.entries).map((entry) => ({
    entry,
    ...marksOf(entry, (mark) => counts.get(mark) === 1),
  }));
  const known = await memory.known(marked.flatMap(({ sought, kept }) => [...sought, ...kept].map(keyOf)));
  const causes: Cause[] = [];
  for (const { entry, sought, kept } of marked) {
    if (!sought.some((mark) => known.has(keyOf(mark)))) causes.push(causeOf(entry, feed, sought[0] as string));
    for (const key of kept.map(keyOf).filter((each) => !known.has(each))) {
      known.add(key);
      await memory.set(key, 1);
    }
  }
  return causes;
}
