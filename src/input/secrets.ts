import { timingSafeEqual } from "node:crypto";

/** Takes a time that depends on the expected text's length alone. */
export function equalInConstantTime(given: string, expected: string): boolean {
  const [givenBytes, expectedBytes] = [Buffer.from(given), Buffer.from(expected)];
  const isSameLength = givenBytes.length === expectedBytes.length;
  return timingSafeEqual(isSameLength ? givenBytes : expectedBytes, expectedBytes) && isSameLength;
}

export function matchesAny(given: string | undefined, secrets: string[]): boolean {
  return given !== undefined && secrets.some((secret) => equalInConstantTime(given, secret));
}

/** Shorter secrets would be found in ordinary text by chance. */
const SHORTEST_SOUGHT_WITHIN = 8;

/** Whether a value gives a secret away, as when a sender repeats its webhook's URL. */
export function revealsSecret(value: unknown, secrets: string[]): boolean {
  if (typeof value === "object" || value === undefined) return false;
  const text = String(value);
  return secrets.some((secret) => (secret.length < SHORTEST_SOUGHT_WITHIN ? text === secret : text.includes(secret)));
}

export function basicPassword(authorization: string | undefined): string | undefined {
  const encoded = /^basic\s+(\S+)/i.exec(authorization ?? "")?.[1];
  const pair = encoded && Buffer.from(encoded, "base64").toString();
  return pair?.includes(":") ? pair.slice(pair.indexOf(":") + 1) : undefined;
}

/** The secret in `Authorization: Bearer`, `Token` or `Basic`. */
export function secretInAuthorization(authorization: string | undefined): string | undefined {
  if (authorization === undefined) return undefined;
  return /^(?:bearer|token)\s+(.+)$/i.exec(authorization)?.[1] ?? basicPassword(authorization);
}
