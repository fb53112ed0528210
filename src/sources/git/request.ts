import { looksLikeForm, parseForm } from "../../input/form.ts";
import { oncePerRequest, type RawRequest } from "../../input/request.ts";
import { decodeText, markedEncoding } from "../../input/text.ts";
import type { SignedRequest } from "./forge.ts";
import { forgeOf } from "./forges.ts";

function jsonIn(raw: Buffer, utf8: () => string): string {
  // Forges send UTF-8. A stray byte in an old commit's message is no reason to refuse the push.
  const text = markedEncoding(raw) ? decodeText(raw) : utf8();
  return (looksLikeForm(text) ? parseForm(text).payload : undefined) ?? text;
}

export const signedRequest = oncePerRequest(({ headers, bytes: raw }): SignedRequest => {
  let utf8: string | undefined;
  let json: string | undefined;
  const text = (): string => (utf8 ??= raw.toString());
  return { headers, raw, text, json: () => (json ??= jsonIn(raw, text)) };
});

export async function isProven(request: RawRequest, secrets: string[]): Promise<boolean> {
  const forge = forgeOf(request.headers);
  for (const secret of secrets) {
    if (await forge?.verify?.(signedRequest(request), secret)) return true;
  }
  return false;
}

export function isSignedByInstance(request: RawRequest, publicKey: string): boolean {
  return forgeOf(request.headers)?.isSignedWith?.(signedRequest(request), publicKey) ?? false;
}
