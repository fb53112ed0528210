import { at, isObject, type Json, type JsonObject, textAt } from "../../basics/json.ts";
import { FetchFailure } from "../../net/download.ts";
import { parseLooseJson } from "../../net/loose-json.ts";
import { timeOf } from "./date.ts";
import { checkEntryCount, type Entry, type Feed, NOT_A_FEED, readEntries } from "./entry.ts";
import { linkOf } from "./link.ts";
import { looksLikeHtml, namesOf, plainText } from "./plain-text.ts";

function inLowerCase(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key.toLowerCase(), value]));
}

function entryOf(item: JsonObject, base: string): Entry {
  const list = (key: string): Json[] => [at(item, key) ?? []].flat();
  const text = (key: string): string | undefined => {
    const [value] = list(key);
    return typeof value === "number" ? String(value) : textAt(value)?.trim() || undefined;
  };
  const names = (values: Json[]): string[] => namesOf(values.map((value) => textAt(value) ?? textAt(value, "name")));
  const written = { link: text("url") ?? text("external_url"), date: text("date_published") ?? text("date_modified") };
  const maybeHtml = (key: string): string | undefined => plainText(text(key), looksLikeHtml(text(key)));
  return {
    id: text("id"),
    link: linkOf(written.link, base),
    enclosure: linkOf(textAt(item, "attachments", 0, "url"), base),
    title: maybeHtml("title"),
    summary: maybeHtml("summary") ?? plainText(text("content_html"), true) ?? plainText(text("content_text")),
    authors: names([...list("authors"), ...list("author")]),
    subjects: names(list("tags")),
    ...timeOf([text("date_published")], [text("date_modified")]),
    written,
  };
}

/** Reads a JSON Feed, however it names its version. */
export function readJsonFeed(json: string, url: string): Feed {
  const parsed = parseLooseJson(json, JSON.parse);
  const feed = isObject(parsed) ? inLowerCase(parsed) : {};
  const items = feed.items ?? (textAt(feed, "version")?.includes("jsonfeed") ? [] : undefined);
  if (!Array.isArray(items) || (feed.version ?? feed.title) === undefined) throw new FetchFailure(NOT_A_FEED);
  checkEntryCount(items.length);
  const base = linkOf(textAt(feed, "home_page_url"), url) ?? url;
  return {
    title: plainText(textAt(feed, "title")),
    entries: readEntries(items.filter(isObject), (item) => entryOf(inLowerCase(item), base)),
  };
}
