import { decodeHTMLStrict } from "entities";
import { at, isObject, type Json, type JsonObject, textAt } from "../../basics/json.ts";
import { webUrl } from "../../basics/urls.ts";
import { parseExactJson } from "../../input/json.ts";
import { parseLooseJson } from "../../net/loose-json.ts";
import { VOCABULARIES } from "../../protocol/types.ts";
import type { Graph, GraphValue } from "./graph.ts";

/** Terms and prefixes, and under `@vocab` the vocabulary of all other names. */
type Context = Map<string, string>;

const MAX_NESTING = 64;
/** Of one page. What follows is passed over. */
const MOST_VALUES = 50_000;
const MOST_TERMS = 5000;
const MOST_TYPES = 20;
const LONGEST_IRI = 500;
const HOLDS_A_URL = /(?:\/(?:url|image|logo|photo|thumbnail|sameAs|mainEntityOfPage|item|license)|Url)$/;

/** Undoes what templates do to a block: CDATA and comment wrappers, raw line breaks in strings, trailing commas. */
function parseBlock(source: string): Json | undefined {
  const json = source
    .slice(Math.max(0, source.replace("<![CDATA[", (mark) => " ".repeat(mark.length)).search(/[[{]/)))
    .replace(/(?:\/\/|\/\*)?\s{0,20}(?:\]\]>|-->)[\s*/]*$/, "")
    .trimEnd()
    .replace(/;$/, "");
  try {
    return parseLooseJson(json, (text) => parseExactJson(text, MAX_NESTING));
  } catch {
    // A block that is too large costs only itself.
    return undefined;
  }
}

/** A context that is only named is never fetched: schema.org's is known, and any other leaves names unknown. */
function withContext(outer: Context, declared: Json | undefined): Context {
  if (declared === undefined) return outer;
  const context = new Map(outer);
  const entries = [declared].flat();
  const named = entries.filter((entry) => typeof entry === "string");
  const isSchemaOrg = named.some((address) => /schema\.org/i.test(address));
  if (named.length > 0) context.set("@vocab", isSchemaOrg ? VOCABULARIES.schema : "unknown:");
  for (const [term, meaning] of entries.filter(isObject).flatMap(Object.entries)) {
    const iri = typeof meaning === "string" ? meaning : textAt(meaning, "@id");
    if (iri && iri.length <= LONGEST_IRI && context.size < MOST_TERMS) context.set(term, iri);
  }
  return context;
}

function expand(name: string, context: Context): string {
  const term = context.get(name) ?? name;
  if (!term.includes(":")) return term.startsWith("@") ? term : `${context.get("@vocab")}${term}`;
  const prefix = term.slice(0, term.indexOf(":"));
  return (context.get(prefix) ?? `${prefix}:`) + term.slice(prefix.length + 1);
}

function typesIn(value: Json | undefined, context: Context): string[] {
  const types = [value].flat().slice(0, MOST_TYPES);
  return types.filter((type) => typeof type === "string").map((type) => expand(type, context));
}

/** Adds one `<script type="application/ld+json">` block to the graph. */
export function readJsonLd(source: string, base: string, graph: Graph): void {
  const readNode = (object: JsonObject, context: Context): GraphValue => {
    const id = textAt(object, "@id");
    const node = graph.node(id && (id.startsWith("_:") ? id : (URL.parse(id, base)?.href ?? id)));
    // Pages often repeat a node in full wherever they use it.
    graph.work += node.properties.length / 100;
    const described = new Set(node.properties.map(([iri]) => iri));
    for (const [key, value] of Object.entries(object)) {
      const iri = key === "type" ? "@type" : expand(key, context);
      if (iri === "@type") node.types.push(...typesIn(value, context));
      else if (iri === "@graph") read(value, context, iri);
      else if (!iri.startsWith("@") && !described.has(iri))
        for (const item of read(value, context, iri)) node.properties.push([iri, item]);
    }
    return node;
  };

  const read = (value: Json | undefined, context: Context, iri: string): GraphValue[] => {
    if (value === null || value === undefined || ++graph.work > MOST_VALUES) return [];
    if (Array.isArray(value)) return value.flatMap((item) => read(item, context, iri));
    if (typeof value === "string") {
      const text = decodeHTMLStrict(value).trim();
      const isAddress = HOLDS_A_URL.test(iri) && /[/.#]/.test(text) && !/\s/.test(text);
      return [isAddress ? (webUrl(text, base) ?? text) : text];
    }
    if (!isObject(value)) return [value];
    const inner = at(value, "@value") ?? at(value, "@list") ?? at(value, "@set");
    if (at(value, "@context") !== undefined) graph.work += context.size / 100;
    return inner === undefined
      ? [readNode(value, withContext(context, at(value, "@context")))]
      : read(inner, context, iri);
  };

  read(parseBlock(source), new Map([["@vocab", VOCABULARIES.schema]]), "");
}
