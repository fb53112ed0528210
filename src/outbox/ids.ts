import { randomBytes } from "node:crypto";

const SEQUENCE_LIMIT = 36 ** 4;
const processTag = randomBytes(8).toString("hex");
let sequence = 0;

/** Unique across processes, and sorted by time so that the index on it only grows at its end. */
export function newCauseId(now: number): string {
  sequence = (sequence + 1) % SEQUENCE_LIMIT;
  return `${now.toString(36)}${sequence.toString(36).padStart(4, "0")}${processTag}`;
}
