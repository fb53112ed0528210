import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { escapeHtml, inlineHtml } from "../../../render/message.ts";
import { type Card, type Field, hasAny, type Link, linkTo, type Text, written } from "../dialect.ts";

const STYLES = Object.entries({ code: "code", bold: "strong", italic: "em", strike: "del" });

export function isBlock(block: Json): boolean {
  const type = textAt(block, "type") ?? "";
  return (
    /^(?:header|section|context|actions|rich_text|markdown|image|table)$/.test(type) &&
    hasAny(block, "text", "fields", "elements", "image_url", "rows")
  );
}

function textOf(object: Json | undefined): Text | undefined {
  const markup = textAt(object, "type") !== "plain_text" ? "slack" : at(object, "emoji") === false ? "plain" : "label";
  return written(markup, at(object, "text") ?? object);
}

/** A section's field is by custom a bold name above a value. */
function fieldOf(object: Json): Field {
  const text = textOf(object);
  const [, name, value] = (text?.markup === "slack" && /^\*([^*\n]+)\*:? ?\n(.+)$/s.exec(text.text)) || [];
  return name ? { name: written("slack", name), value: written("slack", value) } : { value: text };
}

function buttonsOf(elements: (Json | undefined)[]): Link[] {
  return elements
    .flatMap((element) => [element, ...listAt(element, "options")])
    .map((element) => linkTo(at(element, "url"), at(element, "text", "text")));
}

function unstyledHtml(element: Json): string {
  const own = (key: string): string => inlineHtml(textAt(element, key) ?? "");
  const parts = listAt(element, "elements").map(htmlOfRichText);
  switch (textAt(element, "type")) {
    case "rich_text_list": {
      const tag = textAt(element, "style") === "ordered" ? "ol" : "ul";
      return `<${tag}>${parts.map((item) => `<li>${item}</li>`).join("")}</${tag}>`;
    }
    case "rich_text_preformatted":
      return `<pre><code>${parts.join("").replaceAll("<br>", "\n")}</code></pre>`;
    case "rich_text_quote":
      return `<blockquote>${parts.join("")}</blockquote>`;
    case "link":
      return `<a href="${escapeHtml(textAt(element, "url") ?? "")}">${own("text") || own("url")}</a>`;
    case "emoji":
      // A name that touches a word would not be taken for one.
      return `<span>:${own("name")}:</span>`;
    case "channel":
      return `#${own("channel_id")}`;
    case "user":
    case "usergroup":
    case "broadcast":
      return `@${own("user_id")}${own("usergroup_id")}${own("range")}`;
    default:
      return own("text") || own("fallback") || own("value") || parts.join("");
  }
}

function htmlOfRichText(element: Json): string {
  return STYLES.reduce(
    (html, [style, tag]) => (at(element, "style", style) === true ? `<${tag}>${html}</${tag}>` : html),
    unstyledHtml(element),
  );
}

function cardsOfBlock(block: Json): Card[] {
  const elements = listAt(block, "elements");
  switch (textAt(block, "type")) {
    case "header":
      return [{ title: textOf(at(block, "text")) }];
    case "markdown":
      return [{ text: written("markdown", at(block, "text")) }];
    case "context":
      return elements.map((element) => ({ footer: textOf(element) }));
    case "actions":
      return [{ links: buttonsOf(elements) }];
    case "rich_text":
      return elements.map((element) => ({ text: written("html", htmlOfRichText(element)) }));
    case "table":
      return listAt(block, "rows").map((row) => ({
        text: written("html", listAt(row).map(htmlOfRichText).join(" | ")),
      }));
    case "image":
    case "video": {
      const url = at(block, "title_url") ?? at(block, "video_url") ?? at(block, "image_url");
      return [{ links: [linkTo(url, at(block, "title", "text") ?? at(block, "alt_text"), "Image")] }];
    }
    default: {
      const accessory = at(block, "accessory");
      const links = [...buttonsOf([accessory]), linkTo(at(accessory, "image_url"), at(accessory, "alt_text"), "Image")];
      return [{ text: textOf(at(block, "text")), fields: listAt(block, "fields").map(fieldOf), links }];
    }
  }
}

export function cardsOfBlocks(blocks: Json[]): Card[] {
  return blocks.flatMap(cardsOfBlock);
}
