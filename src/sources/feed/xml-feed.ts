// Not feedsmith: it refuses a whole feed for a bare `<` in a title, or for an entry that is cut off.

import { decodeHTML, escapeText } from "entities";
import { FetchFailure } from "../../net/download.ts";
import { timeOf } from "./date.ts";
import { checkEntryCount, type Entry, type Feed, NOT_A_FEED, readEntries } from "./entry.ts";
import { linkOf } from "./link.ts";
import { looksLikeHtml, namesOf, plainText } from "./plain-text.ts";
import { attributesOf, childrenOf, type Tag, tagsIn, unwrap, withOwnEntities, type XmlElement } from "./xml.ts";

/** The attributes of an element and of those around it, innermost first. */
type Scope = Map<string, string>[];
type Field = XmlElement & { scope: Scope };
/** Elements by their names, with the customary prefixes. */
type Fields = Map<string, Field[]>;

const PREFIXES: [namespace: RegExp, prefix: string][] = [
  [/w3\.org\/2005\/atom|purl\.org\/atom\/ns/i, "atom:"],
  [/purl\.org\/dc\/(?:elements|terms)/i, "dc:"],
  [/yahoo\.com\/mrss|rssboard\.org\/media-rss/i, "media:"],
  [/itunes\.com\/dtds\/podcast/i, "itunes:"],
  [/purl\.org\/rss\/1\.0\/modules\/content/i, "content:"],
  [/purl\.org\/rss\/1\.0\/?$|userland\.com\/rss|netscape\.com\/rdf/i, ""],
];
const TITLES = "title atom:title dc:title media:title itunes:title";
const SUMMARIES =
  "description summary atom:summary content:encoded content atom:content dc:description dc:abstract media:description itunes:summary itunes:subtitle";
const PUBLISHED =
  "pubdate published atom:published issued atom:issued created atom:created dc:date dc:issued dc:created";
const EDITED = "updated atom:updated modified atom:modified dc:modified";

function nameIn(scope: Scope, name: string): string {
  const colon = name.indexOf(":");
  const declaration = colon < 0 ? "xmlns" : `xmlns:${name.slice(0, colon)}`;
  const namespace = scope.find((attributes) => attributes.has(declaration))?.get(declaration);
  const known = namespace && namespace.length < 100 && PREFIXES.find(([pattern]) => pattern.test(namespace));
  return known ? known[1] + name.slice(colon + 1) : name.replace(/^dcterms:/, "dc:");
}

function fieldsOf(xml: string, outer: Scope, fields: Fields = new Map()): Fields {
  for (const child of childrenOf(xml)) {
    const scope = [child.attributes, ...outer];
    const name = nameIn(scope, child.name);
    if (!fields.get(name)?.push({ ...child, scope })) fields.set(name, [{ ...child, scope }]);
    if (/^media:(?:group|content)$/.test(name) && scope.length < 7) fieldsOf(child.inner, scope, fields);
  }
  return fields;
}

/** Each list of names is split once, as every entry asks for the same lists. */
const lists = new Map<string, string[]>();

function all(fields: Fields, names: string): Field[] {
  if (!lists.has(names)) lists.set(names, names.split(" "));
  const found: Field[] = [];
  for (const name of lists.get(names) ?? []) for (const field of fields.get(name) ?? []) found.push(field);
  return found;
}

const contentOf = ({ inner }: Field): string => unwrap(inner);

function first(fields: Field[], read: (field: Field) => string | undefined): string | undefined {
  for (const field of fields) {
    const value = read(field);
    if (value) return value;
  }
  return undefined;
}

/** Atom and Media RSS say whether a text is HTML. Elsewhere a summary is, and a title may be. */
function textOf({ name, attributes, inner, scope }: Field, isTitle: boolean): string | undefined {
  const isTyped = /^(?:atom|media):/.test(nameIn(scope, name));
  const type =
    attributes.get("type")?.toLowerCase() ?? (isTyped && !isTitle && !/<\/|&lt;\//.test(inner) ? "text" : "");
  if (type.includes("/") && !/^text\/|xml/.test(type)) return undefined;
  const mode = attributes.get("mode");
  if (mode === "base64") return plainText(Buffer.from(unwrap(inner), "base64").toString(), type.includes("html"));
  if (type.includes("xhtml") && mode !== "escaped" && /<(?!!)/.test(unwrap(inner, String, () => "")))
    return plainText(unwrap(inner, String, escapeText), true);
  const text = unwrap(inner, (outside) => (outside.includes(";") ? decodeHTML(outside) : outside));
  return plainText(text, type ? /html|xml/.test(type) : !isTitle || looksLikeHtml(text));
}

/** `xml:base` counts from the feed's address. Where there is none, links count from `site`. */
function resolve(written: string | undefined, scope: Scope, url: string, site = url): string | undefined {
  const bases = scope.flatMap((attributes) => attributes.get("xml:base") ?? []);
  const base = bases.reduceRight((outer, inner) => linkOf(inner, outer) ?? outer, url);
  return linkOf(written, bases.length > 0 ? base : site);
}

function pageLinks(fields: Fields): Field[] {
  const rank = ({ attributes }: Field): number => Number(!(attributes.get("type") ?? "html").includes("html"));
  return all(fields, "link atom:link")
    .filter(({ attributes }) => (attributes.get("rel") || "alternate").toLowerCase() === "alternate")
    .sort((one, other) => rank(one) - rank(other));
}

const addressOf = (field: Field): string =>
  field.attributes.get("href") ?? field.attributes.get("url") ?? contentOf(field);

const subjectOf = (field: Field): string =>
  field.attributes.get("term") ?? field.attributes.get("label") ?? contentOf(field);

function personOf(field: Field): string | undefined {
  const parts = fieldsOf(field.inner, field.scope);
  if (parts.size > 0 && field.inner.includes("</")) return first(all(parts, "name atom:name"), contentOf);
  const text = contentOf(field).slice(0, 300);
  // RSS writes "address (name)".
  const [, after, before] = /^\S+@\S+ \((.+)\)$|^(.+) [<(]\S+@\S+[>)]$/.exec(text) ?? [];
  return after ?? before ?? (/^\S+@\S+\.\w+$/.test(text) ? undefined : text);
}

function entryOf(inner: string, scope: Scope, url: string, site: string | undefined): Entry {
  const fields = fieldsOf(inner, scope);
  const target = (field: Field): string | undefined => resolve(addressOf(field), field.scope, url, site);
  const texts = (names: string): string[] => all(fields, names).map(contentOf);
  const links = pageLinks(fields);
  const permalinks = all(fields, "guid").filter(
    ({ attributes }) => !/false/i.test(attributes.get("ispermalink") ?? ""),
  );
  const files = all(fields, "link atom:link").filter(({ attributes }) => attributes.get("rel") === "enclosure");
  const authors = fields.has("dc:creator") ? "dc:creator author atom:author" : "author atom:author itunes:author";
  const [published, edited] = [texts(PUBLISHED), texts(EDITED)];
  return {
    id: texts("guid id atom:id").find(Boolean) ?? (scope[0]?.get("rdf:about") || undefined),
    link:
      first(links, target) ??
      first(permalinks, (guid) => (/^(?:https?:)?\//i.test(contentOf(guid)) ? target(guid) : undefined)),
    enclosure: first([...all(fields, "enclosure"), ...files, ...all(fields, "media:content")], (file) =>
      file.attributes.has("url") || file.attributes.has("href") ? target(file) : undefined,
    ),
    title: first(all(fields, TITLES), (field) => textOf(field, true)),
    summary: first(all(fields, SUMMARIES), (field) => textOf(field, false)),
    authors: namesOf(all(fields, authors).map(personOf)),
    subjects: namesOf(all(fields, "category atom:category dc:subject").map(subjectOf)),
    ...timeOf(published, edited),
    written: { link: first(links, addressOf), date: published[0] ?? edited[0] },
  };
}

/** Parts the entries from the rest. An entry that is cut off is left for a later poll. */
function outlineOf(xml: string): { scope: Scope; head: string; items: [attributes: string, inner: string][] } {
  const scope: Scope = [];
  const items: [string, string][] = [];
  let [head, headFrom, isClosed] = ["", 0, false];
  let open: Tag | undefined;
  for (const tag of tagsIn(xml)) {
    const isFrame = /^(?:[\w.-]+:)?(?:rss|feed|rdf)$|^(?:rss:)?channel$/.test(tag.name);
    if (scope.length === 0 && tag.name === "html") break;
    if (open) {
      const endsFrame = isFrame && tag.kind === "close" && /^(?:rss|channel|(?:atom:)?feed|rdf:rdf)$/.test(tag.name);
      if (tag.name !== open.name && !endsFrame) continue;
      checkEntryCount(items.push([open.attributes, xml.slice(open.end, tag.start)]));
      [open, headFrom] = [undefined, tag.end];
    }
    const isEntry =
      scope.length > 0 &&
      /(?:item|entry)$/.test(tag.name) &&
      /^(?:item|(?:atom:)?entry)$/.test(nameIn([attributesOf(tag.attributes), ...scope], tag.name));
    const opensFrame = isFrame && tag.kind !== "close" && scope.length < 2 && items.length === 0;
    if (opensFrame || (isEntry && tag.kind === "open")) {
      if (scope.length > 0) head += xml.slice(headFrom, tag.start).trim();
      headFrom = tag.end;
      if (opensFrame) scope.unshift(attributesOf(tag.attributes));
      else open = tag;
    }
    isClosed ||= isFrame && tag.kind !== "open" && scope.length > 0;
  }
  if (!isClosed && items.length === 0) throw new FetchFailure(NOT_A_FEED);
  return { scope, head: open ? head : head + xml.slice(headFrom), items };
}

/** Reads any version of RSS or Atom, well-formed or not. */
export function readXmlFeed(xml: string, url: string): Feed {
  const { scope, head, items } = outlineOf(withOwnEntities(xml));
  const fields = fieldsOf(head, scope);
  const site = first(pageLinks(fields), (field) => resolve(addressOf(field), field.scope, url));
  return {
    title: first(all(fields, TITLES), (field) => textOf(field, true)),
    entries: readEntries(items, ([attributes, inner]) =>
      entryOf(inner, [attributesOf(attributes), ...scope], url, site),
    ),
  };
}
