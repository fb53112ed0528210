import { isUtf8 } from "node:buffer";
import { charsetOf, decodeAs, isEncoding, markedEncoding } from "../input/text.ts";

/** Comments and scripts come first, so that a tag quoted in one is passed over. */
const META_OR_SKIPPED = /<!--[\s\S]*?(?:-->|$)|<script\b[\s\S]*?(?:<\/script|$)|<meta\s[^<>]*>/gi;

/** A browser that meets the declaration late starts over with it, so the whole page is searched. */
function declaredCharset(source: string): string | undefined {
  for (const [tag] of source.matchAll(META_OR_SKIPPED)) {
    const declares = /^<meta/i.test(tag) && (/http-equiv/i.test(tag) || !/content\s*=/i.test(tag));
    const label = declares ? /charset\s*=\s*["']?\s*([\w.:-]+)/i.exec(tag)?.[1] : undefined;
    if (label && isEncoding(label)) return label;
  }
  return /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(source)?.[1];
}

/** Whether bytes that are not all UTF-8 are mostly so, as when a text was cut inside a character. */
function isDamagedUtf8(bytes: Uint8Array): boolean {
  const text = decodeAs(bytes, "utf-8");
  let balance = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) balance += code === 0xfffd ? -1 : 1;
  }
  return balance >= 0;
}

/**
 * A byte-order mark decides. Then valid UTF-8 does, which is almost never chance, while a wrong label is common.
 * Then come the header and the document's own declaration, except where the bytes contradict them.
 */
export function decodeDocument(bytes: Uint8Array, contentType: string | undefined, { isXml = false } = {}): string {
  const marked = markedEncoding(bytes);
  if (marked) return decodeAs(bytes, marked);
  const source = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  // A feed's entries may quote whole pages.
  const declared = declaredCharset(isXml ? source.slice(0, source.indexOf(">") + 1) : source);
  const labels = [charsetOf(contentType), declared]
    .flatMap((label) => (label && isEncoding(label) ? new TextDecoder(label).encoding : []))
    // Markup in UTF-16 has zero bytes.
    .filter((encoding) => encoding !== "utf-8" && (!encoding.startsWith("utf-16") || source.includes("\0")));
  if (isUtf8(bytes) && !/^(?:iso-2022|utf-16)/.test(labels[0] ?? "")) return decodeAs(bytes, "utf-8");
  const saysUtf8 = /^utf-?8$/i.test(charsetOf(contentType) ?? "") || labels.length === 0;
  if (saysUtf8 && isDamagedUtf8(bytes)) return decodeAs(bytes, "utf-8");
  // Servers name Latin-1 by default, so a feed that names something else knows better.
  const label = isXml ? (labels.find((encoding) => encoding !== "windows-1252") ?? labels[0]) : labels[0];
  return decodeAs(bytes, label ?? "windows-1252");
}
