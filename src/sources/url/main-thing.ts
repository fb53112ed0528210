import { addValue } from "../../protocol/rdf.ts";
import { type Thing, VOCABULARIES } from "../../protocol/types.ts";
import { type Graph, type GraphNode, splitIri, thingOf, typeOf } from "./graph.ts";

const { schema, doap } = VOCABULARIES;
const FURNITURE =
  /^(?:BreadcrumbList|ListItem|SiteNavigationElement|WP\w+|\w+Action|EntryPoint|PostalAddress|ContactPoint|\w*Rating|PropertyValue\w*)$/;
const ABOUT_THE_SITE = /^(?:WebSite|Blog|\w*Organization|Corporation|Person|ImageObject|Brand)$/;
const PAGE = /Page$|^ItemList$/;
const WORK = /Article$|Posting$|^(?:Recipe|Product\w*|Book|Movie|Software\w+|Dataset|Course)$|Event$/;

function nameOfType(node: GraphNode): string {
  return splitIri(typeOf(node) ?? "")?.[1] ?? "";
}

function uses(node: GraphNode, vocabulary: string): boolean {
  const type = typeOf(node);
  return (
    node.properties.length > 0 &&
    (type ? type.startsWith(vocabulary) : node.properties.some(([iri]) => splitIri(iri)?.[0] === vocabulary))
  );
}

/** The names of the properties under which each node appears in others. */
function rolesIn(graph: Graph): Map<GraphNode, string[]> {
  const roles = new Map<GraphNode, string[]>();
  // That an author or a publisher points back at a work doesn't make it a part of them.
  const holders = graph.nodes.filter((node) => !/Organization$|^Person$/.test(nameOfType(node)));
  for (const [iri, value] of holders.flatMap(({ properties }) => properties)) {
    const role = splitIri(iri)?.[1];
    if (typeof value !== "object" || !role) continue;
    if (roles.has(value)) roles.get(value)?.push(role);
    else roles.set(value, [role]);
  }
  return roles;
}

const bare = (url: string): string => url.replace(/^https?:\/\/(?:www\.)?|[?#].*$/g, "").replace(/\/$/, "");

/** Above zero for a node that can be what the page is about. */
function likelihood(node: GraphNode, roles: string[], pageUrl: string): number {
  const type = nameOfType(node);
  const isThisPage = node.properties.some(
    ([iri, value]) => iri.endsWith("/url") && typeof value === "string" && bare(value) === bare(pageUrl),
  );
  if (FURNITURE.test(type)) return 0;
  if (roles.includes("mainEntity") && type !== "Question" && !PAGE.test(type)) return 10;
  if (ABOUT_THE_SITE.test(type)) {
    const isHomePage = new URL(pageUrl).pathname === "/" && type !== "ImageObject";
    const standsAlone = roles.every((role) => /^(?:isPartOf|about)$/.test(role));
    return (isThisPage || isHomePage || type === "Person") && standsAlone ? 1 : 0;
  }
  if (PAGE.test(type) || type === "") return type === "ItemList" || type === "" ? 2 : 3;
  const pointsAtPage = node.properties.some(([iri]) => iri.endsWith("/mainEntityOfPage"));
  const isPartOfAnother = roles.some((role) => !/^(?:about|hasPart|isPartOf|parentItem|itemReviewed)$/.test(role));
  if (isPartOfAnother && !isThisPage && !pointsAtPage) return 0.5;
  return 4 + Number(WORK.test(type)) + Number(isThisPage) * 2 + Number(pointsAtPage);
}

/** A page that describes only its surroundings gets those as properties, and no type. */
function surroundings(nodes: GraphNode[]): Thing {
  const thing: Thing = {};
  for (const node of nodes) {
    const type = nameOfType(node);
    const role =
      { BreadcrumbList: "breadcrumb", WebSite: "isPartOf", Blog: "isPartOf" }[type] ??
      (type.endsWith("Organization") ? "publisher" : "mentions");
    addValue(thing, schema, role, thingOf(node));
  }
  return thing;
}

/** The schema.org and DOAP descriptions of what a page is about. The first that has a type gives the page's. */
export function mainThings(graph: Graph, pageUrl: string): Thing[] {
  const roles = rolesIn(graph);
  const candidates = graph.nodes.filter((node) => uses(node, schema));
  const [best] = candidates
    .map((node) => ({ node, score: likelihood(node, roles.get(node) ?? [], pageUrl) }))
    .sort((one, other) => other.score - one.score);
  const bySchema =
    best && best.score >= 1
      ? thingOf(best.node)
      : surroundings(candidates.filter((node) => !roles.has(node)).slice(0, 10));
  const inDoap = graph.nodes.filter(
    (node) => uses(node, doap) || node.properties.some(([iri]) => splitIri(iri)?.join("") === `${doap}name`),
  );
  const project =
    inDoap.find((node) => node.types.some((type) => splitIri(type)?.join("") === `${doap}Project`)) ?? inDoap[0];
  if (!project) return [bySchema];
  return best && best.score >= 4 ? [bySchema, thingOf(project)] : [thingOf(project), bySchema];
}
