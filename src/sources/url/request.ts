import { at, type Json } from "../../basics/json.ts";
import { invalid, Refusal } from "../../basics/refusal.ts";
import { webUrl, withoutCredentials } from "../../basics/urls.ts";
import type { Cause, PendingCause } from "../../causes/cause.ts";
import { looksLikeForm, parseForm } from "../../input/form.ts";
import { looksLikeJson, parseExactJson, withEscapedControls } from "../../input/json.ts";
import { type Payload, textField } from "../../input/payload.ts";
import { validateResource } from "../../protocol/rdf.ts";
import { PROPERTY_KEYS } from "../../protocol/types.ts";

const MAX_URL_BYTES = 8000;

function fieldsOf({ text, mediaType, query, maxNesting }: Payload): Json {
  const trimmed = text.trim();
  if (/^https?:\/\//i.test(trimmed)) return { ...query, url: trimmed };
  if (trimmed === "") return query;
  if (looksLikeJson(text) || trimmed.startsWith('"') || (mediaType.endsWith("json") && !looksLikeForm(text))) {
    const value = parseExactJson(withEscapedControls(text), maxNesting);
    return typeof value === "string" ? { url: value } : value;
  }
  return looksLikeForm(text) ? parseForm(text, ["url", "title", "comment"]) : { url: trimmed };
}

/** A finished description is a cause at once. A URL is fetched later, after it is stored. */
export function resourceOf(payload: Payload): Cause | PendingCause {
  const fields = fieldsOf(payload);
  const [title, comment] = [textField(fields, "title"), textField(fields, "comment")];
  if (at(fields, "@id") !== undefined) {
    const description = Object.entries(fields as object).filter(([key]) => !/^(title|comment)$/i.test(key));
    const rdf = validateResource(Object.fromEntries(description));
    return { kind: "resource", rdf, title, comment };
  }
  const ready = at(fields, PROPERTY_KEYS.rdf);
  if (ready !== undefined) return { kind: "resource", rdf: validateResource(ready), title, comment };
  const url = textField(fields, "url")?.trim();
  if (url === undefined)
    throw invalid('The field "url" is missing. Send {"url": "https://…"}, a bare URL, or a description with "@id".');
  if (!/^https?:\/\/[^\r\n\t]+$/i.test(url) || !webUrl(url))
    throw invalid('The field "url" must be one address that starts with https:// or http://.');
  if (Buffer.byteLength(JSON.stringify(url)) > MAX_URL_BYTES)
    throw new Refusal("too_large", `The URL is longer than ${MAX_URL_BYTES} bytes.`);
  return { kind: "pending", url: withoutCredentials(url), title, comment };
}
