import { randomBytes } from "node:crypto";

const SEQUENCE_LIMIT = 36 ** 4;
const processTag = randomBytes(8).toString("hex");
let sequence = 0;

/** The part of an id that tells it from the others of its process. As a number in base 36, it fits 63 bits. */
export const startOfId = (id: string): string => id.slice(0, -processTag.length);

/** Unique across processes, and sorted by time so that the index on it only grows at its end. */
export function newId(now: number): string {
  sequence = (sequence + 1) % SEQUENCE_LIMIT;
  return `${now.toString(36)}${sequence.toString(36).padStart(4, "0")}${processTag}`;
}
