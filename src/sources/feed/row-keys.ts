import { hashOf } from "../../basics/hash.ts";
import type { Entry } from "./entry.ts";
import type { Identified } from "./identity.ts";
import { linkOf } from "./link.ts";

/** An address with either scheme, with and without `www.`, a final slash and its campaign. */
function spellings(text: string | undefined): string[] {
  const [, host, path = "", rest = ""] = /^https?:\/\/(?:www\.)?([^/?#]+)([^?#]*)(.*)$/s.exec(text ?? "") ?? [];
  if (!text || !host || text.length > 2000) return text ? [text] : [];
  const bare = path.replace(/\/$/, "");
  const ends = [rest, rest.replace(/[?&]utm_.*/, "")].flatMap((end) => [bare + end, `${bare}/${end}`]);
  return ["http://", "https://", "http://www.", "https://www."].flatMap((start) =>
    ends.map((end) => start + host + end),
  );
}

/**
 * Version 0.1.0 kept a row for each mark. This gives the keys under which it would have kept an entry, so it reads
 * links and dates as that version did. `isThorough` adds other spellings of addresses.
 */
export function rowKeysIn(entries: Entry[], url: string): (entry: Identified, isThorough: boolean) => string[] {
  const traitsOf = ({ link, written, title, summary }: Entry): (string | undefined)[] => {
    const [address, time] = [linkOf(written.link, url) ?? link, Date.parse(written.date ?? "") || undefined];
    return [address, time?.toString(), title, summary];
  };
  const counts = new Map<string, number>();
  const NAMES = ["link", "time", "title", "text"];
  const named = (traits: (string | undefined)[]): (string | undefined)[] =>
    traits.map((value, index) => value && `${NAMES[index]} ${value}`);
  for (const entry of entries)
    for (const mark of named(traitsOf(entry))) if (mark) counts.set(mark, (counts.get(mark) ?? 0) + 1);

  return ({ entry, hasOwnId }, isThorough) => {
    const traits = traitsOf(entry);
    const vary = (name: string, text: string | undefined): string[] =>
      (isThorough ? spellings(text) : [text]).map((spelling) => `${name} ${spelling}`);
    const [link, time, ...texts] = named(traits).map((mark) => (mark && counts.get(mark) === 1 ? mark : undefined));
    const others = link ? vary("link", traits[0]) : time ? [time] : texts.filter((mark) => mark !== undefined);
    const marks = hasOwnId
      ? [...vary("id", entry.id), ...others.map((mark) => `no id, ${mark}`)]
      : [...others, `all ${traits.map(String).join(" ")}`];
    return [...new Set(marks)].map((mark) => `entry ${hashOf(mark)}`);
  };
}
