import { decodeDocument } from "../../net/document-charset.ts";
import type { Download } from "../../net/download.ts";
import type { RdfProperties, Resource, Thing } from "../../protocol/types.ts";
import { describeFile } from "./file.ts";
import { Graph } from "./graph.ts";
import { mainThings } from "./main-thing.ts";
import { describePage } from "./page.ts";
import { shrink } from "./shrink.ts";
import { readTriples } from "./triples.ts";

const RDF_XML = /xmlns(?::[\w-]+)?\s*=\s*["'](?:http:\/\/www\.w3\.org\/1999\/02\/22-rdf-syntax-ns#|&rdf;)/;

async function thingsIn({ url, headers, bytes }: Download): Promise<Thing[]> {
  const text = decodeDocument(bytes, headers["content-type"]);
  const start = text.slice(0, 10_000);
  if (!RDF_XML.test(start) || /<(?:!doctype )?html/i.test(start)) return describePage(text, url);
  const graph = new Graph();
  await readTriples("rdfXml", text.trimStart(), url, graph);
  return mainThings(graph, url);
}

/** The `rdf` property for a downloaded document. `id` is the URL as it was posted. */
export async function describe(id: string, download: Download): Promise<{ rdf: Resource; truncated?: true }> {
  const resource: Resource = { "@id": id };
  for (const [key, value] of (await thingsIn(download)).flatMap(Object.entries)) {
    if (typeof value !== "object") resource[key] ??= value as string;
    else resource[key] = { ...(value as RdfProperties), ...(resource[key] as RdfProperties) };
  }
  const isFile = Object.keys(resource).length === 1 && !download.headers["content-type"]?.includes("html");
  return shrink(isFile ? describeFile(id, download.url, download.headers) : resource);
}
