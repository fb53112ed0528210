import { escapeHtml } from "../../../../render/message.ts";

/** A quote's HTML, while it is being put together. Strings are text. */
export type Node = string | Element;

export interface Element {
  tag: string;
  /** Of a link, the `href`. Of a numbered list, the `start`. Of code, the `class` that names its language. */
  attribute?: [name: string, value: string];
  children: Node[];
}

/** A heading keeps this name until it is written, as shortening must not end with a heading. */
export const HEADING = "heading";

const BLOCK = /^(?:heading|p|ul|ol|li|pre|blockquote|table|thead|tbody|tr|th|td)$/;

export const isBlock = (node: Node | undefined): node is Element => typeof node === "object" && BLOCK.test(node.tag);

export const hasTag = (node: Node | undefined, tag: string): node is Element =>
  typeof node === "object" && node.tag === tag;

export const textOf = (nodes: Node[]): string =>
  nodes.map((node) => (typeof node === "string" ? node : textOf(node.children))).join("");

export function htmlOf(nodes: Node[]): string {
  const written = nodes.map((node) => {
    if (typeof node === "string") return escapeHtml(node);
    const { tag, attribute, children } = node;
    if (tag === "br") return "<br>";
    // Clients draw a real heading far larger than the sentence above the quote.
    if (tag === HEADING) return `<p><strong>${htmlOf(children)}</strong></p>`;
    // Some clients draw the line break that ends a block of code as an empty line.
    if (tag === "pre") return `<pre>${htmlOf(children).replace(/\n(?=<\/code>$)/, "")}</pre>`;
    return `<${tag}${attribute ? ` ${attribute[0]}="${escapeHtml(attribute[1])}"` : ""}>${htmlOf(children)}</${tag}>`;
  });
  return written.join("");
}
