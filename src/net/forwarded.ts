import { invalid, type Refusal } from "../basics/refusal.ts";

/** On a forwarded request, and on the answer of a Causeway that refuses it. */
export const FORWARDED_HEADER = "causeway-forwarded";
/** The first key of a forwarded body, which outlives a relay that drops headers. */
export const FORWARDED_KEY = "causeway.forwarded";

const FORWARDED_START = /^\s*\{\s*"causeway\.forwarded"\s*:/;

export function isForwardedBody(bytes: Buffer): boolean {
  return FORWARDED_START.test(bytes.toString("latin1", 0, 64));
}

export function loopRefusal(): Refusal {
  return invalid(
    "This request comes from a Causeway's forward effect. Taking it could make a loop. Point effects.forward at another program.",
  );
}
