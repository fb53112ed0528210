import { decodeDocument } from "../../net/document-charset.ts";
import type { Download } from "../../net/download.ts";
import type { Feed } from "./entry.ts";
import { readJsonFeed } from "./json-feed.ts";
import { readXmlFeed } from "./xml-feed.ts";

/** Reads RSS, Atom or JSON Feed. Throws a `FetchFailure` on anything else. */
export function readFeed({ url, headers, bytes }: Download): Feed {
  const text = decodeDocument(bytes, headers["content-type"], { isXml: true }).trim();
  const feed = (text.startsWith("{") ? readJsonFeed : readXmlFeed)(text, url);
  const entries = feed.entries.filter(
    ({ id, link, enclosure, title, summary, time }) => id ?? link ?? enclosure ?? title ?? summary ?? time,
  );
  return { ...feed, entries };
}
