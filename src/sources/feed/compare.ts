import { hashOf } from "../../basics/hash.ts";
import type { Cause } from "../../causes/cause.ts";
import { type Download, problemOf } from "../../net/download.ts";
import { addValues } from "../../protocol/rdf.ts";
import { type Resource, VOCABULARIES } from "../../protocol/types.ts";
import type { Feed } from "./entry.ts";
import { type Identified, identify } from "./identity.ts";
import { type Mark, merged, pack, unpack } from "./marks.ts";
import { byDate, fromOldEnd, slidIntoView } from "./order.ts";
import { readFeed } from "./read-feed.ts";
import { rowKeysIn } from "./row-keys.ts";

/** What is remembered of a feed's entries. */
export interface Seen {
  /** Packed. */
  marks: string;
  /** When the feed was first read. */
  since: number;
  /** The oldest date in the feed when it last had one. */
  oldest?: number;
  /** The title of the feed's entry, if there was only one. */
  loneTitle?: Mark;
  /** Whether there are also rows from version 0.1.0. */
  hasRows: boolean;
}

export interface Question {
  seen: Seen;
  /** The marks of what an interrupted poll has posted. */
  posted: string;
  /** The first poll only takes note. */
  isFirst: boolean;
  mostCauses: number;
  /** The answer to `lookUp`: the keys that exist, in the same form. */
  rows?: string[];
}

/** Lists come as text, which the main thread can take in at once and unpack a piece at a time. */
export type Comparison =
  | { problem: string }
  | { lookUp: string[] }
  | { seen: Seen; batches: { causes: string; marks: string }[]; tooMany: number; tooOld: number };

const CAUSES_PER_WRITE = 100;
const KEYS_PER_LOOK_UP = 1000;
const THOROUGH_LOOK_UPS = 500;

function causeOf({ entry, hasOwnId, marks }: Identified, feed: Feed): Cause {
  const { id, link, enclosure, title, summary, authors, subjects, time } = entry;
  const ownId = hasOwnId ? id : undefined;
  const urn = `urn:causeway:entry:${hashOf(ownId ? `id ${ownId}` : `content ${marks[0]}`)}`;
  const rdf: Resource = {
    "@id": link ?? enclosure ?? (ownId && /^[a-z][a-z0-9+.-]*:\S{1,500}$/i.test(ownId) ? ownId : urn),
  };
  addValues(rdf, VOCABULARIES.dublinCore, {
    title,
    description: summary,
    creator: authors,
    subject: subjects,
    date: time === undefined ? undefined : new Date(time).toISOString(),
    publisher: feed.title,
  });
  return { kind: "resource", rdf, origin: { observed_at: time } };
}

function inGroups<Item>(items: Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) => items.slice(n * size, (n + 1) * size));
}

/** Marks as known the entries for which version 0.1.0 stored a row. Without `rows`, gives the keys to look up. */
function consultRows(listed: Identified[], url: string, { rows, seen }: Question): string[] {
  const unknown = byDate(fromOldEnd(listed)).filter(({ isKnown, isReplacement }) => !isKnown && !isReplacement);
  if (unknown.length === 0) return [];
  const keysIn = rowKeysIn(
    listed.map(({ entry }) => entry),
    url,
  );
  const keysOf = (each: Identified, index: number): string[] =>
    keysIn(each, unknown.length - index <= THOROUGH_LOOK_UPS);
  if (!rows) return inGroups(unknown.flatMap(keysOf), KEYS_PER_LOOK_UP).map((keys) => keys.join());
  const found = new Set(rows.flatMap((keys) => keys.split(",")));
  for (const [index, each] of unknown.entries()) each.isKnown = keysOf(each, index).some((key) => found.has(key));
  if (seen.marks !== "") return [];
  // Version 0.1.0 read texts differently. So an entry without an id or link counts as known if it lies between known ones.
  const [from, to] = [listed.findIndex(({ isKnown }) => isKnown), listed.findLastIndex(({ isKnown }) => isKnown)];
  for (const each of from < 0 ? [] : listed.slice(from, to)) each.isKnown ||= !each.hasOwnId && !each.entry.link;
  return [];
}

function compareFeed(feed: Feed, url: string, question: Question): Comparison {
  const { seen, posted, isFirst, mostCauses } = question;
  const earlier = unpack(seen.marks + posted);
  const listed = identify(feed.entries, earlier, seen.loneTitle);
  const lookUp = seen.hasRows && !isFirst ? consultRows(listed, url, question) : [];
  if (lookUp.length > 0) return { lookUp };

  const fromOld = isFirst ? [] : fromOldEnd(listed);
  const old = slidIntoView(fromOld, seen.since, seen.oldest);
  const fresh = byDate(fromOld.filter((each) => !each.isKnown && !old.has(each)));
  const present = new Set<Mark>();
  for (const { marks } of listed) for (const mark of marks) present.add(mark);
  const oldest = listed.reduce((least, { entry }) => Math.min(least, entry.time ?? Infinity), Infinity);
  const loneTitle = listed.length === 1 ? listed[0]?.title : undefined;
  return {
    seen: { ...seen, marks: merged(earlier, present), oldest: oldest === Infinity ? seen.oldest : oldest, loneTitle },
    batches: inGroups(fresh.slice(-mostCauses), CAUSES_PER_WRITE).map((batch) => ({
      causes: JSON.stringify(batch.map((each) => causeOf(each, feed))),
      marks: pack(batch.flatMap(({ marks }) => marks)),
    })),
    tooMany: Math.max(0, fresh.length - mostCauses),
    tooOld: old.size,
  };
}

/** What is new in a feed, oldest first, and what to remember of it. */
export function compare(download: Download, question: Question): Comparison {
  try {
    return compareFeed(readFeed(download), download.url, question);
  } catch (error) {
    return { problem: problemOf(error) };
  }
}
