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
