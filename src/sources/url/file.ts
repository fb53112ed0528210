import { mediaTypeOf } from "../../input/text.ts";
import { addValues } from "../../protocol/rdf.ts";
import { type Resource, VOCABULARIES } from "../../protocol/types.ts";

type Headers = Record<string, string>;

const SCHEMA_TYPES: Record<string, string> = { image: "ImageObject", audio: "AudioObject", video: "VideoObject" };

/** Whether a response may describe itself. Raw-file hosts call everything plain text, so there the name decides. */
export function isWorthReading(headers: Headers, url: string): boolean {
  const type = mediaTypeOf(headers["content-type"]);
  if (type === "" || /^(?:text|application)\/(?:html|xml|(?:xhtml|rdf)\+xml)$/.test(type)) return true;
  return (
    /^(?:text\/plain|application\/octet-stream)$/.test(type) &&
    /(?:\.(?:rdf|xml|html?)|doap)$/i.test(new URL(url).pathname)
  );
}

function fileName(headers: Headers, url: string): string {
  const disposition = headers["content-disposition"] ?? "";
  const name =
    /filename\*=utf-8''([^;\s]+)/i.exec(disposition)?.[1] ??
    /filename="?([^";]+)/i.exec(disposition)?.[1] ??
    new URL(url).pathname.split("/").at(-1) ??
    "";
  try {
    return decodeURIComponent(name).slice(0, 300);
  } catch {
    return name.slice(0, 300);
  }
}

/** A PDF, an image or any other file, from its headers alone. */
export function describeFile(id: string, url: string, headers: Headers): Resource {
  const [name, type] = [fileName(headers, url), mediaTypeOf(headers["content-type"]).slice(0, 100)];
  // The length of a compressed transfer is not the file's.
  const size = headers["content-encoding"] ? undefined : headers["content-length"];
  const schemaType =
    type === "application/pdf"
      ? "DigitalDocument"
      : (Object.entries(SCHEMA_TYPES).find(([kind]) => type.startsWith(kind))?.[1] ?? "MediaObject");
  const resource: Resource = { "@id": id, "@type": VOCABULARIES.schema + schemaType };
  addValues(resource, VOCABULARIES.dublinCore, { title: name, format: type });
  addValues(resource, VOCABULARIES.schema, { name, encodingFormat: type, contentSize: size });
  return resource;
}
