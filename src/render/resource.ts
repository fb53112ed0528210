import { webUrl } from "../basics/urls.ts";
import type { ResourceCause } from "../causes/cause.ts";
import { valuesOf } from "../protocol/rdf.ts";
import { type Thing, VOCABULARIES } from "../protocol/types.ts";
import { oneLine } from "./cut.ts";
import { type MessageBuilder, message } from "./message.ts";

type Place = [vocabulary: string, name: string];
const { dublinCore, openGraph, schema, doap } = VOCABULARIES;
const TITLES: Place[] = [
  [openGraph, "title"],
  [dublinCore, "title"],
  [schema, "headline"],
  [schema, "name"],
  [doap, "name"],
];
const SUMMARIES: Place[] = [
  [openGraph, "description"],
  [dublinCore, "description"],
  [schema, "description"],
  [doap, "shortdesc"],
  [doap, "description"],
];

function firstText(thing: Thing, places: Place[]): string | undefined {
  return places
    .flatMap(([vocabulary, name]) => valuesOf(thing, vocabulary, name))
    .find((value): value is string => typeof value === "string" && value.trim() !== "");
}

function fileSummary(thing: Thing): string | undefined {
  const type = firstText(thing, [[schema, "encodingFormat"]]);
  const bytes = Number(firstText(thing, [[schema, "contentSize"]]));
  if (!type || !(bytes > 0)) return type;
  const power = Math.min(3, Math.floor(Math.log10(bytes) / 3));
  return `${type}, ${Number((bytes / 1000 ** power).toFixed(1))} ${["bytes", "kB", "MB", "GB"][power]}`;
}

export function wordResource({ rdf, title, comment, problem }: ResourceCause): MessageBuilder {
  const id = rdf["@id"];
  const words = message();
  if (comment) words.text(comment).line();
  const label = title ?? firstText(rdf, TITLES);
  const href = webUrl(id);
  if (!label) words.link(oneLine(id), href, id);
  else if (href) words.link(oneLine(label), href, `${oneLine(label)} — ${id}`);
  else words.bold(oneLine(label)).text(` — ${oneLine(id)}`);
  const summary = firstText(rdf, SUMMARIES) ?? fileSummary(rdf);
  if (summary && summary !== label) words.quote(oneLine(summary, 500));
  return problem ? words.line().italic(`No preview: ${oneLine(problem)}`) : words;
}
