import { createHmac } from "node:crypto";

const PREFIX = "whsec_";

/** A `whsec_` secret is base64, and any other is its own bytes. */
export function signingKey(secret: string): Buffer {
  return secret.startsWith(PREFIX) ? Buffer.from(secret.slice(PREFIX.length), "base64") : Buffer.from(secret);
}

export function isWellFormedSecret(secret: string): boolean {
  return !secret.startsWith(PREFIX) || /^[\w+/-]{2,}={0,2}$/.test(secret.slice(PREFIX.length));
}

/** One entry of a `webhook-signature` header. */
export function webhookSignature(key: Buffer, id: string, timestamp: string, body: string | Buffer): string {
  return `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.`).update(body).digest("base64")}`;
}

/** With a signature for each secret, so that a receiver may hold any one of them. */
export function signedHeaders(secrets: string[], id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map((secret) => webhookSignature(signingKey(secret), id, timestamp, body));
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": signatures.join(" ") };
}
