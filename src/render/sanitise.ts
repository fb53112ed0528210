// Not sanitize-html: it gives no plain text, which a message needs beside its HTML. The parser is the one that it uses.

import { Parser } from "htmlparser2";
import { webUrl } from "../basics/urls.ts";
import { escapeHtml } from "./message.ts";

type AttributeRule = (value: string) => string | undefined;
const anything: AttributeRule = (value) => value;
const matching =
  (pattern: RegExp): AttributeRule =>
  (value) =>
    pattern.test(value) ? value : undefined;
const colour = matching(/^#[0-9a-f]{6}$/i);
const whole = matching(/^\d{1,9}$/);
const colours = { "data-mx-color": colour, "data-mx-bg-color": colour };

const BARE_TAGS =
  "del h1 h2 h3 h4 h5 h6 blockquote p ul sup sub li b i u strong em s hr br table thead tbody tr th td caption pre details summary";
/** The Matrix specification's list. `font` and `strike` are deprecated there, and bridges' users still send them. */
const ALLOWED = new Map<string, Record<string, AttributeRule>>([
  ...`${BARE_TAGS} strike`.split(" ").map((tag): [string, Record<string, AttributeRule>] => [tag, {}]),
  ["a", { href: (value) => webUrl(value) }],
  ["code", { class: matching(/^language-[\w+#-]+$/) }],
  ["div", { "data-mx-maths": anything }],
  ["font", { ...colours, color: matching(/^#?\w{1,20}$/) }],
  ["img", { src: matching(/^mxc:\/\/[\w.:-]+\/[\w-]+$/), alt: anything, title: anything, width: whole, height: whole }],
  ["ol", { start: whole }],
  ["span", { ...colours, "data-mx-spoiler": anything, "data-mx-maths": anything }],
]);
const VOID_TAGS = new Set(["br", "hr", "img"]);
const HIDDEN_TAGS = new Set(["script", "style", "head", "title", "template", "iframe", "object", "svg", "mx-reply"]);
const LINE_ENDING_TAGS = /^(?:br|hr|p|div|h\d|li|tr|pre|blockquote|summary|caption)$/;
const MAX_DEPTH = 90;

function allowedAttributes(tag: string, attributes: Record<string, string>): string {
  return Object.entries(ALLOWED.get(tag) ?? {})
    .map(([name, rule]) => {
      const value = attributes[name] === undefined ? undefined : rule(attributes[name]);
      return value === undefined ? "" : ` ${name}="${escapeHtml(value)}"`;
    })
    .join("");
}

/** Writes HTML anew from its allowed tags, attributes and text, and gives that text alone too. */
export function sanitiseHtml(source: string): { html: string; text: string } {
  let html = "";
  let text = "";
  let hiddenDepth = 0;
  const closers: string[] = [];
  const addText = (data: string): void => {
    if (hiddenDepth > 0) return;
    html += escapeHtml(data);
    text += data;
  };
  // Matrix shows only images that are on a homeserver, so any other becomes a link.
  const addImage = ({ src, alt = "", width }: Record<string, string>): void => {
    const isTracker = width === "0" || width === "1";
    const href = hiddenDepth > 0 || isTracker ? undefined : webUrl(src);
    const isLinked = href && !closers.includes("</a>");
    if (isLinked) html += `<a href="${escapeHtml(href)}">`;
    addText(alt || (href ?? ""));
    if (isLinked) html += "</a>";
  };
  const parser = new Parser({
    onopentag(tag, attributes) {
      if (HIDDEN_TAGS.has(tag)) hiddenDepth += 1;
      const kept = allowedAttributes(tag, attributes);
      const lostItsTarget = (tag === "a" && !kept) || (tag === "img" && !kept.startsWith(" src="));
      const keep = hiddenDepth === 0 && ALLOWED.has(tag) && !lostItsTarget && closers.length < MAX_DEPTH;
      if (keep) html += `<${tag}${kept}>`;
      else if (tag === "img") addImage(attributes);
      closers.push(keep && !VOID_TAGS.has(tag) ? `</${tag}>` : "");
    },
    ontext: addText,
    onclosetag(tag) {
      html += closers.pop() ?? "";
      if (HIDDEN_TAGS.has(tag)) hiddenDepth -= 1;
      if (LINE_ENDING_TAGS.test(tag)) text += "\n";
      else if (tag === "td" || tag === "th") text += " ";
    },
  });
  parser.end(source);
  return { html: html + closers.reverse().join(""), text: text.replace(/\n{3,}/g, "\n\n").trim() };
}
