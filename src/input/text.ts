import { isUtf8 } from "node:buffer";
import { quoted, Refusal } from "../basics/refusal.ts";

/** The encoding that the bytes mark themselves with: a byte-order mark, or the zero bytes of UTF-16. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes.length < 2 || bytes.length % 2 === 1) return undefined;
  if (bytes[0] !== 0 && bytes[1] === 0) return "utf-16le";
  return bytes[0] === 0 && bytes[1] !== 0 ? "utf-16be" : undefined;
}

export function isEncoding(label: string): boolean {
  try {
    return new TextDecoder(label).encoding !== "";
  } catch {
    return false;
  }
}

export function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // Streaming avoids a shortcut in some Node releases that reads windows-1252 as Latin-1, losing € and curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** In lower case and without parameters; empty where there is none. */
export function mediaTypeOf(contentType = ""): string {
  const end = contentType.indexOf(";");
  return (end < 0 ? contentType : contentType.slice(0, end)).trim().toLowerCase();
}

export function charsetOf(contentType: string | undefined): string | undefined {
  return contentType?.includes(";") ? /;\s*charset\s*=\s*["']?([^\s"';]+)/i.exec(contentType)?.[1] : undefined;
}

// Read as windows-1252, Cyrillic, Greek and Asian code pages give long runs of accented letters, or controls.
const NOT_WESTERN = /[^\p{ASCII}]{4}|[\u0080-\u009f]/u;

/** Text from bytes as people save them. Without a mark or a declared charset: UTF-8, else windows-1252. */
export function decodeText(bytes: Buffer, charset?: string): string {
  const marked = markedEncoding(bytes);
  if (marked) return decodeAs(bytes, marked);
  const isSevenBit = charset !== undefined && /^iso-2022/i.test(charset);
  // Valid UTF-8 is almost never chance, while a wrong label is common.
  if (isUtf8(bytes) && !isSevenBit) return bytes.toString();
  if (charset !== undefined && !/^utf-?8$/i.test(charset)) {
    if (isEncoding(charset)) return decodeAs(bytes, charset);
    throw new Refusal("unsupported_media_type", `The charset ${quoted(charset)} is unknown. Send UTF-8.`);
  }
  const damaged = bytes.toString();
  // Counted in place: a list of the matches in a large body would fill the heap.
  const firstStray = damaged.indexOf("\ufffd");
  let [strays, others, line] = [0, 0, 1];
  for (let index = 0; index < damaged.length; index += 1) {
    const code = damaged.charCodeAt(index);
    if (code === 0xfffd) strays += 1;
    else if (code > 0x7f && (code & 0xfc00) !== 0xdc00) others += 1;
    else if (code === 0x0a && index < firstStray) line += 1;
  }
  if (others >= strays) {
    throw new Refusal(
      "invalid",
      `Line ${line} has a byte that is not UTF-8, unlike other text around it. Save all of it as UTF-8, or name its charset in the Content-Type header.`,
    );
  }
  const text = decodeAs(bytes, "windows-1252");
  if (!NOT_WESTERN.test(text)) return text;
  throw new Refusal(
    "invalid",
    "The text is neither UTF-8 nor Western European. Save it as UTF-8, or name its charset in the Content-Type header.",
  );
}
