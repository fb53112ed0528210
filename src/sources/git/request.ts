import { looksLikeForm, parseForm } from "../../input/payload.ts";
import { decodeText, markedEncoding } from "../../input/text.ts";
import type { Headers, SignedRequest } from "./forge.ts";

function jsonIn(raw: Buffer): string {
  // Forges send UTF-8. A stray byte in an old commit's message is no reason to refuse the push.
  const text = markedEncoding(raw) ? decodeText(raw) : raw.toString();
  return (looksLikeForm(text) ? parseForm(text).payload : undefined) ?? text;
}

export function signedRequest(headers: Headers, raw: Buffer): SignedRequest {
  let json: string | undefined;
  return { headers, raw, json: () => (json ??= jsonIn(raw)) };
}
