import type { JsonObject } from "../basics/json.ts";
import { cutToBytes } from "./cut.ts";
import { escapeHtml, unescapeHtml } from "./message.ts";
import { type Words, wordsOf } from "./words.ts";

const LONGEST_TEXT_BYTES = 240;
/** A line with more markup than this, such as very long links, is plain text. */
const LONGEST_HTML = 1200;
const LONGEST_ADDRESS = 300;

const TOKENS = /<(\/?)([a-z][a-z\d]*)[^>]*>|[^<]+/gi;
const INLINE_TAG = /^(?:a|b|strong|i|em|u|s|del|strike|code|sup|sub|font|span)$/;
const QUOTING_TAG = /^(?:blockquote|pre)$/;
const CELL_TAG = /^(?:td|th|img)$/;

/** Writes the text and the HTML of one line together. */
class LineWriter {
  text = "";
  html = "";
  isFull = false;
  /** Is written only if more text follows. */
  #gap = "";
  /** Opening tags that no text has followed yet. */
  #unwritten: string[] = [];
  readonly #closers: string[] = [];

  gap(gap: " " | " · "): void {
    if (this.text && gap.length > this.#gap.length) this.#gap = gap;
  }

  open(tag: string, name: string): void {
    const isLinkInLink = name === "a" && this.#closers.includes("</a>");
    this.#unwritten.push(isLinkInLink ? "" : tag);
    this.#closers.push(isLinkInLink ? "" : `</${name}>`);
  }

  close(): void {
    const closer = this.#closers.pop() ?? "";
    if (this.#unwritten.pop() === undefined) this.html += closer;
  }

  write(text: string): void {
    if (/^\s/.test(text)) this.gap(" ");
    const words = text.replace(/\s+/g, " ").trim();
    if (!words) return;
    const gap = this.#gap === " · " && /[:.,;!?…]$/.test(this.text) ? " " : this.#gap;
    const shown = cutToBytes(words, LONGEST_TEXT_BYTES - Buffer.byteLength(this.text));
    this.isFull = shown !== words;
    this.text += gap + shown;
    this.html += gap + this.#unwritten.join("") + escapeHtml(shown);
    [this.#gap, this.#unwritten] = [/\s$/.test(text) ? " " : "", []];
  }

  end(): Words {
    while (this.#closers.length > 0) this.close();
    return { text: this.text, html: this.html.length > LONGEST_HTML ? escapeHtml(this.text) : this.html };
  }
}

/** The address that ends the first line of a plain text, where the HTML has a link instead. */
function addressAfter(line: string, body: string): string {
  const [firstLine = ""] = body.slice(0, LONGEST_HTML).split("\n", 1);
  const [, bare, inBrackets] = / (?:(https?:\/\/\S+)|\((https?:\/\/\S+)\))$/.exec(firstLine) ?? [];
  const address = bare ?? inBrackets;
  return address && address.length <= LONGEST_ADDRESS && !line.includes(address.slice(0, 20)) ? ` — ${address}` : "";
}

/** The start of a message as one short line, with its links and emphasis. It ends before a quotation or a block of code. */
export function lineOf(content: JsonObject): Words {
  const { text: body, html } = wordsOf(content);
  const writer = new LineWriter();
  for (const [token, isEnd, given] of html.matchAll(TOKENS)) {
    const name = given?.toLowerCase();
    if (writer.isFull || (name && QUOTING_TAG.test(name) && writer.text && !writer.text.endsWith(":"))) break;
    if (!name) writer.write(unescapeHtml(token));
    else if (!INLINE_TAG.test(name)) writer.gap(CELL_TAG.test(name) ? " " : " · ");
    else if (isEnd) writer.close();
    else writer.open(token, name);
  }
  // HTML may be nothing but a picture.
  if (!writer.text) writer.write(body);
  const line = writer.end();
  return { ...line, text: line.text + addressAfter(line.text, body) };
}
