import { looksLikeForm, parseForm } from "../../input/payload.ts";
import { decodeText, markedEncoding } from "../../input/text.ts";
import type { Headers, SignedRequest } from "./forge.ts";

function jsonIn(raw: Buffer, utf8: string): string {
  // Forges send UTF-8. A stray byte in an old commit's message is no reason to refuse the push.
  const text = markedEncoding(raw) ? decodeText(raw) : utf8;
  return (looksLikeForm(text) ? parseForm(text).payload : undefined) ?? text;
}

export function signedRequest(headers: Headers, raw: Buffer): SignedRequest {
  let json: string | undefined;
  const text = raw.toString();
  return { headers, raw, text, json: () => (json ??= jsonIn(raw, text)) };
}
