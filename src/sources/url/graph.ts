import { webUrl } from "../../basics/urls.ts";
import { addValue } from "../../protocol/rdf.ts";
import { type Thing, VOCABULARIES } from "../../protocol/types.ts";

export type GraphValue = string | number | boolean | GraphNode;

/** A thing as a page describes it, in whichever syntax. Nodes may refer to each other in circles. */
export interface GraphNode {
  id?: string;
  types: string[];
  properties: [iri: string, value: GraphValue][];
}

const FOAF = "http://xmlns.com/foaf/0.1/";
const NAMESPACES: [spelling: RegExp, vocabulary: string][] = [
  [/^(?:https?:\/\/(?:www\.)?schema\.org\/?|schema:)(?=[\w-]+\/?$)/i, VOCABULARIES.schema],
  [/^(?:https?:\/\/usefulinc\.com\/ns\/doap#|doap:)/, VOCABULARIES.doap],
  [/^https?:\/\/purl\.org\/dc\/(?:elements\/1\.1|terms)\//, VOCABULARIES.dublinCore],
  // DOAP describes a project's people with FOAF.
  [/^http:\/\/xmlns\.com\/foaf\/0\.1\//, FOAF],
];
/** Bounds the work on a graph whose references multiply. */
const MOST_VALUES = 3000;
const DEEPEST = 6;

/** The vocabulary and bare name of an IRI, where the vocabulary is one that Causeway passes on. */
export function splitIri(iri: string): [vocabulary: string, name: string] | undefined {
  const [spelling, vocabulary] = NAMESPACES.find(([pattern]) => pattern.test(iri)) ?? [];
  return spelling && vocabulary ? [vocabulary, iri.replace(spelling, "").replace(/\/$/, "")] : undefined;
}

export class Graph {
  readonly nodes: GraphNode[] = [];
  /** What the JSON-LD blocks have cost so far, in values read. */
  work = 0;
  readonly #byKey = new Map<string, GraphNode>();

  /** The one node with this key. A key that starts with `_:`, or none, makes a node without an identifier. */
  node(key?: string): GraphNode {
    const known = key === undefined ? undefined : this.#byKey.get(key);
    if (known) return known;
    const node = { id: key?.startsWith("_:") ? undefined : (webUrl(key) ?? key), types: [], properties: [] };
    if (key !== undefined) this.#byKey.set(key, node);
    this.nodes.push(node);
    return node;
  }
}

export function typeOf(node: GraphNode): string | undefined {
  return (
    node.types.map((type) => splitIri(type)?.join("")).find(Boolean) ??
    node.types.find((type) => /^https?:\/\/\S+$/.test(type))
  );
}

/** Unfolds a node into the protocol's nested form. A reference back to a thing on the way keeps only its `@id`. */
export function thingOf(root: GraphNode): Thing {
  let valuesLeft = MOST_VALUES;
  const unfold = (node: GraphNode, path: GraphNode[]): Thing | undefined => {
    const thing: Thing = {};
    if (node.id) thing["@id"] = node.id;
    if (path.includes(node) || path.length > DEEPEST || valuesLeft <= 0) return node.id ? thing : undefined;
    const type = typeOf(node);
    if (type) thing["@type"] = type;
    const properties = node.properties.slice(0, MOST_VALUES);
    valuesLeft -= properties.length;
    for (const [iri, value] of properties) {
      const place = splitIri(iri);
      if (place) addValue(thing, ...place, typeof value === "object" ? unfold(value, [...path, node]) : value);
    }
    return Object.keys(thing).length > 0 ? thing : undefined;
  };
  return unfold(root, []) ?? {};
}
