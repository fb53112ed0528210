const ELLIPSIS = "…";
const ELLIPSIS_BYTES = 3;
// Enough to find the start of any emoji sequence without segmenting the whole text.
const LOOK_BACK = 64;

let graphemes: Intl.Segmenter | undefined;

/** Whether a text takes at most `maxBytes` of UTF-8. A short one needs no counting, as a UTF-16 unit takes three at most. */
export function fits(text: string, maxBytes: number): boolean {
  return text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes;
}

/** Shortens to at most `maxBytes` of UTF-8, ellipsis included, between whole characters. */
export function cutToBytes(text: string, maxBytes: number): string {
  if (fits(text, maxBytes)) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(Math.max(0, maxBytes - ELLIPSIS_BYTES)));
  graphemes ??= new Intl.Segmenter();
  const start = Math.max(0, read - LOOK_BACK);
  const boundary = graphemes.segment(text.slice(start, read + 2)).containing(read - start)?.index;
  return text.slice(0, boundary || start === 0 ? start + (boundary ?? 0) : read) + ELLIPSIS;
}

/** A sender's text as part of one line of a message. */
export function oneLine(text: string, maxBytes = 300): string {
  return cutToBytes(text.replace(/\s+/g, " ").trim(), maxBytes);
}

/** Shortens to `length` UTF-16 units and an ellipsis. Never cuts a surrogate pair in two. */
export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, "")}…` : text;
}

/** Collapses white space as HTML does, which leaves a no-break space alone. */
export function tidy(text: string): string {
  return text.replace(/[ \t\r\n\f]+/g, " ").trim();
}
