import { createHmac } from "node:crypto";
import type { Headers } from "../../../input/request.ts";
import { equalInConstantTime } from "../../../secrets/credentials.ts";

/** Takes a body piece by piece, so that one which is too large to keep can be proved too. */
export interface SignatureCheck {
  add(bytes: Buffer): void;
  /** Call it once, after the last piece. */
  matches(): boolean;
}

export const signatureIn = (headers: Headers): string | undefined =>
  headers["x-grafana-alerting-signature"]?.toLowerCase() || undefined;

/** Grafana's user names the header for the time stamp, so any whose name ends in that word is tried. */
export function signatureCheck(headers: Headers, secrets: string[]): SignatureCheck {
  const stamp = Object.entries(headers).find(([name]) => name.endsWith("timestamp"))?.[1];
  const prefixes = stamp === undefined ? [""] : ["", `${stamp}:`];
  const hashes = secrets.flatMap((secret) => prefixes.map((prefix) => createHmac("sha256", secret).update(prefix)));
  return {
    add(bytes) {
      for (const hash of hashes) hash.update(bytes);
    },
    matches: () => hashes.some((hash) => equalInConstantTime(signatureIn(headers) ?? "", hash.digest("hex"))),
  };
}

export function isSignedByGrafana({ headers, bytes }: { headers: Headers; bytes: Buffer }, secrets: string[]): boolean {
  if (!signatureIn(headers)) return false;
  const check = signatureCheck(headers, secrets);
  check.add(bytes);
  return check.matches();
}
