import { webUrl } from "../../basics/urls.ts";
import { addValue, valuesOf } from "../../protocol/rdf.ts";
import { type Thing, VOCABULARIES } from "../../protocol/types.ts";
import { tidy } from "../../render/cut.ts";
import { Graph } from "./graph.ts";
import { type HeadTag, headTagsOf } from "./head-tags.ts";
import { readJsonLd } from "./json-ld.ts";
import { mainThings } from "./main-thing.ts";
import { readTriples } from "./triples.ts";

const { dublinCore, openGraph } = VOCABULARIES;
const LONGEST_BASE = 2000;
const MOST_NAMES = 10;
const OPEN_GRAPH_URL = /^(?:url|(?:image|audio|video)(?::(?:secure_)?url)?)$/;
const DUBLIN_CORE_SPELLINGS = new Map(
  "accessRights bibliographicCitation conformsTo dateAccepted dateCopyrighted dateSubmitted educationLevel hasFormat hasPart hasVersion isFormatOf isPartOf isReferencedBy isReplacedBy isRequiredBy isVersionOf rightsHolder tableOfContents"
    .split(" ")
    .map((term) => [term.toLowerCase(), term]),
);

function namesOf({ attribs }: HeadTag): string[] {
  const written = `${attribs.property ?? ""} ${attribs.name ?? ""} ${attribs.rel ?? ""}`;
  return [...new Set(written.toLowerCase().trim().split(/\s+/, MOST_NAMES))];
}

function readMetaTags(tags: HeadTag[], base: string): Thing {
  const thing: Thing = {};
  for (const tag of tags) {
    const written = tidy(tag.attribs.content ?? tag.attribs.href ?? "");
    for (const [, prefix, name = ""] of namesOf(tag).map((each) => /^(og|dc|dcterms|dct)[:.](.+)$/.exec(each) ?? [])) {
      const isUrl = written !== "" && (tag.name === "link" || (prefix === "og" && OPEN_GRAPH_URL.test(name)));
      const value = isUrl ? webUrl(written, base) : written;
      const term = DUBLIN_CORE_SPELLINGS.get(name) ?? name;
      if (prefix === "og") addValue(thing, openGraph, name, value);
      // Pages often say the same under both DC. and dcterms.
      else if (!valuesOf(thing, dublinCore, term).includes(value ?? "")) addValue(thing, dublinCore, term, value);
    }
  }
  return thing;
}

/** What an HTML page says about itself, the most telling description first. */
export async function describePage(html: string, url: string): Promise<Thing[]> {
  const elements = headTagsOf(html);
  const named = (...names: string[]): HeadTag[] => elements.filter(({ name }) => names.includes(name));
  const baseTag = named("base").find(({ attribs }) => attribs.href);
  const base = webUrl(baseTag?.attribs.href?.slice(0, LONGEST_BASE), url) ?? url;

  const head = readMetaTags(named("meta", "link"), base);
  const [title] = named("title");
  const description = named("meta").find((tag) => namesOf(tag).includes("description") && tag.attribs.content);
  for (const [name, text] of Object.entries({ title: title?.text, description: description?.attribs.content })) {
    if (text && valuesOf(head, dublinCore, name).length === 0) addValue(head, dublinCore, name, tidy(text));
  }

  const graph = new Graph();
  for (const script of named("script")) {
    if (/^\s*application\/ld\+json/i.test(script.attribs.type ?? "")) readJsonLd(script.text, base, graph);
  }
  if (/\sitemscope/i.test(html)) await readTriples("microdata", html, base, graph);
  if (/\s(?:typeof|vocab)\s*=\s*["']|doap:/i.test(html)) await readTriples("rdfa", html, base, graph);
  return [head, ...mainThings(graph, url)];
}
