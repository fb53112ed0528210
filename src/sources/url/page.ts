import { DomUtils, parseDocument } from "htmlparser2";
import { valuesOf } from "../../protocol/rdf.ts";
import { type Thing, VOCABULARIES } from "../../protocol/types.ts";
import { webUrl } from "../../protocol/urls.ts";
import { Graph } from "./graph.ts";
import { readJsonLd } from "./json-ld.ts";
import { mainThings } from "./main-thing.ts";
import { addValue, tidy } from "./thing.ts";
import { readTriples } from "./triples.ts";

type Element = ReturnType<typeof DomUtils.getElementsByTagName>[number];

const { dublinCore, openGraph } = VOCABULARIES;
const OPEN_GRAPH_URL = /^(?:url|(?:image|audio|video)(?::(?:secure_)?url)?)$/;
const DUBLIN_CORE_SPELLINGS = new Map(
  "accessRights bibliographicCitation conformsTo dateAccepted dateCopyrighted dateSubmitted educationLevel hasFormat hasPart hasVersion isFormatOf isPartOf isReferencedBy isReplacedBy isRequiredBy isVersionOf rightsHolder tableOfContents"
    .split(" ")
    .map((term) => [term.toLowerCase(), term]),
);

function namesOf({ attribs }: Element): string[] {
  return [
    ...new Set(`${attribs.property ?? ""} ${attribs.name ?? ""} ${attribs.rel ?? ""}`.toLowerCase().split(/\s+/)),
  ];
}

function readMetaTags(tags: Element[], base: string): Thing {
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

function isInDrawing(element: Element): boolean {
  for (let parent = element.parent; parent; parent = parent.parent) {
    if ("name" in parent && parent.name === "svg") return true;
  }
  return false;
}

/** What an HTML page says about itself, the most telling description first. */
export async function describePage(html: string, url: string): Promise<Thing[]> {
  const elements = DomUtils.findAll(
    ({ name }) => /^(?:meta|link|title|base|script)$/.test(name),
    parseDocument(html).children,
  );
  const named = (...names: string[]): Element[] => elements.filter(({ name }) => names.includes(name));
  const base = webUrl(named("base").find(({ attribs }) => attribs.href)?.attribs.href, url) ?? url;

  const head = readMetaTags(named("meta", "link"), base);
  const title = named("title").find((element) => !isInDrawing(element));
  const description = named("meta").find((tag) => namesOf(tag).includes("description") && tag.attribs.content)?.attribs
    .content;
  for (const [name, text] of Object.entries({ title: title && DomUtils.textContent(title), description })) {
    if (text && valuesOf(head, dublinCore, name).length === 0) addValue(head, dublinCore, name, tidy(text));
  }

  const graph = new Graph();
  for (const script of named("script")) {
    if (/^\s*application\/ld\+json/i.test(script.attribs.type ?? ""))
      readJsonLd(DomUtils.textContent(script), base, graph);
  }
  if (/\sitemscope/i.test(html)) await readTriples("microdata", html, base, graph);
  if (/\s(?:typeof|vocab)\s*=\s*["']|doap:/i.test(html)) await readTriples("rdfa", html, base, graph);
  return [head, ...mainThings(graph, url)];
}
