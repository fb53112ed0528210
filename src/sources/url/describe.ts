import { DomUtils, parseDocument } from "htmlparser2";
import { decodeText } from "../../input/text.ts";
import { valuesOf } from "../../protocol/rdf.ts";
import { type Resource, VOCABULARIES } from "../../protocol/types.ts";
import { addValue, tidy } from "./thing.ts";

export interface Download {
  id: string;
  bytes: Uint8Array;
}

export function describe({ id, bytes }: Download): Resource {
  const page = parseDocument(decodeText(Buffer.from(bytes)));
  const resource: Resource = { "@id": id };
  for (const { attribs } of DomUtils.getElementsByTagName("meta", page)) {
    const [, prefix, name = ""] =
      /^(og|dc)[:.](.+)$/.exec((attribs.property ?? attribs.name ?? "").toLowerCase()) ?? [];
    addValue(
      resource,
      prefix === "og" ? VOCABULARIES.openGraph : VOCABULARIES.dublinCore,
      name,
      tidy(attribs.content ?? ""),
    );
  }
  if (valuesOf(resource, VOCABULARIES.dublinCore, "title").length === 0) {
    addValue(
      resource,
      VOCABULARIES.dublinCore,
      "title",
      tidy(DomUtils.textContent(DomUtils.getElementsByTagName("title", page, true, 1))),
    );
  }
  return resource;
}
